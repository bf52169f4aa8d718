"""Other people's programs that the tests run."""
