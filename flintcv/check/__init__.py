"""The independent checker of docs/certificate.md: gmpy2 and the standard library, no more."""

from .document import Unreadable, check, parse
from .model import Undecided, confirm
from .values import Rejected

__all__ = ["Rejected", "Undecided", "Unreadable", "check", "confirm", "parse"]
