"""Imports connectomes: `formats` reads files into one in-memory model, and `writing` stores it in Neo4j."""
