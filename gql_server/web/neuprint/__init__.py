"""neuPrint's REST routes, for neuprint-python and navis."""
