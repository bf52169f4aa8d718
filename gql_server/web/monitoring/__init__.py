"""Shows what the gateway is doing: health, logs and metrics."""
