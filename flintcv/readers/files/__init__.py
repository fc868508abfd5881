"""File formats and Python objects: from each to a table or an array."""
