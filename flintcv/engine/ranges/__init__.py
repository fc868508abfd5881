"""Proofs that hold on a whole interval of a parameter, piece by piece."""
