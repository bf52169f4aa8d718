"""Finds a caller's mistakes: refuses arguments that cannot mean anything, and warns of those that were not meant."""
