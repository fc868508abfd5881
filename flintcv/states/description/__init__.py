"""A state as JSON: read from a state file, a Python call or a certificate."""
