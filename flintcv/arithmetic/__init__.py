"""Exact and ball arithmetic on FLINT, with its pitfalls handled in one place.

A *ball* is a midpoint and a radius. Each operation on balls gives a ball that contains the true
result for all values in its arguments. A comparison of balls is true only if it is certain, so `not
x < 0` does not mean x ≥ 0.

A *scalar* is an `Exact`, a ball, or an `Affine` form in a parameter. They mix in sums and products,
so one formula serves a rational state, an irrational one and a range of states. Only `floats` is
not rigorous.
"""
