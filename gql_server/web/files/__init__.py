"""The /download routes."""
