"""Bytes to exact numbers with error bounds."""
