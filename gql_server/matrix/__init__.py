"""Keeps a sparse matrix of each revision's connections between neurons, and answers questions about sets from it."""
