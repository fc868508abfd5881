"""The command `flintcv`: a thin layer over the Python API."""

from flintcv.cli.main import main

__all__ = ["main"]
