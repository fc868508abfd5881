"""One module for each thing that a user can ask for; the public API is made of these."""
