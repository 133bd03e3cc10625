"""What outlasts a restart: the SQLite journal, its export, and recovery from it."""
