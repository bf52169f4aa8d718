"""Reads each import format into a Connectome."""
