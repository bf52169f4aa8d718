"""Limits what each caller may spend."""
