"""Runs the application: processes, sockets and connections."""
