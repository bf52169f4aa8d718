"""Reads a file, as people save it, into a table with named columns."""
