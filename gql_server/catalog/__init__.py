"""Knows which snapshots exist, what each holds, and who may see it."""
