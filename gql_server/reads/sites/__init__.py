"""Reads synapses, their links and other elements."""
