"""The page, the API, metrics and health checks, served from snapshots on a thread of their own."""
