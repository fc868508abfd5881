"""The records of the options and of the kinds of data."""

import subprocess
import sys

from flintcv.readers.catalogue import OPTIONS


def test_the_help_loads_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "flintcv", "certify", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(option.flag in run.stdout for option in OPTIONS.values())
    assert "numpy" not in run.stderr
