"""Analyses of how sets of bodies are wired, as pure functions over a network's arrays."""
