"""Proof logs, formulas and pictures, for people to read."""
