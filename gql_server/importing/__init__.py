"""A reader for each format, one in-memory connectome, and one writer."""
