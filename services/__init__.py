"""Starting and stopping the embedded PostgreSQL and broker."""
