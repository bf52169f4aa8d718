"""Signing in with OpenID Connect, and the tokens that it gives."""
