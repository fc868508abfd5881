"""Whether a solver's noise or a Fock cutoff could explain a claim. Floats, which prove nothing."""
