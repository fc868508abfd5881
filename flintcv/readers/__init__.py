"""Bytes to exact numbers with error bounds."""

from flintcv.readers.files.lists import read_numbers
from flintcv.readers.loading import read_data
from flintcv.readers.options import DATA_OPTIONS, check_options
from flintcv.readers.text.decoding import read_text

__all__ = ["DATA_OPTIONS", "check_options", "read_data", "read_numbers", "read_text"]
