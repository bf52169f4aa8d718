"""Routes, callers, downloads, health, metrics and static pages. Knows HTTP."""
