"""Entries in the Fock basis of any model, with no cutoff. docs/mathematics.md has the formulas."""
