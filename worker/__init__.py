"""The Celery app: a job in, candidates out. No SQL."""
