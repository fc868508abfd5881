"""Floating-point searches. They propose rows, vectors and merges, and decide nothing."""
