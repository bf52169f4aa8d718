"""Paths, similarity, the ROI matrix, pairs and comparison. Knows no GraphQL."""
