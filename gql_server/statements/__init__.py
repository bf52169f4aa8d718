"""Builds a Cypher statement from filters, projections and pages, and runs it."""
