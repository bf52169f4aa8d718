"""Spares running a request twice: cached answers, single flight and persisted queries."""
