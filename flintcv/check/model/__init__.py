"""The checker's own evaluation of a model. It reads `input` and `premises`, and no step.

Read numbers, functions, tables, terms, state, ops, steady, kinds and compare, in this order.
"""

from .compare import Undecided, confirm

__all__ = ["Undecided", "confirm"]
