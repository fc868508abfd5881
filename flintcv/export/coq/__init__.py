"""A certificate as one file that Coq checks. The folder `theory` has the part that never changes."""
