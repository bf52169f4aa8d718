"""What spoils a measurement."""


class BenchmarkError(Exception):
    """A server did not start, a request failed, or two answers differ."""
