"""Computes the analyses: paths, similarity, the ROI matrix, pairs and comparison. Knows no GraphQL."""
