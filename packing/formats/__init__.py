"""Reading and writing coordinate files."""
