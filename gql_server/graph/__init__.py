"""Servers, the catalog, layouts and every read statement. Knows no GraphQL."""
