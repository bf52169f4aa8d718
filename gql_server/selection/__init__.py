"""Turns an operation into a tree of fields, which pricing, checks and resolvers all read."""
