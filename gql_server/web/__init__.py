"""Serves the gateway over HTTP: its routes, callers, monitoring and processes."""
