"""The independent checker of docs/certificate.md: gmpy2 and the standard library, no floats."""

from .document import Unreadable, check, parse
from .values import Rejected

__all__ = ["Rejected", "Unreadable", "check", "parse"]
