"""What shopd needs of its host: files, settings, secrets, sockets, the log and systemd."""
