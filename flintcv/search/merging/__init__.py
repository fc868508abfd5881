"""The search for merge steps at order 1."""
