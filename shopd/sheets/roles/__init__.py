"""Which table and which column holds what."""
