"""Serves the explorer and GraphiQL."""
