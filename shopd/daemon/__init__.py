"""The running service: its loop, the workers beside it, the cluster and metrics."""
