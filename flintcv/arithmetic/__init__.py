"""Exact and ball arithmetic on FLINT, with its pitfalls handled in one place."""
