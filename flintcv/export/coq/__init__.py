"""A certificate as one file that Coq checks. The folder `theory` has its fixed parts."""
