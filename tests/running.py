"""Running the command in process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from flintcv.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def text(self):
        """The output with its wrapping undone."""
        return " ".join(self.out.split())


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    assert "internal error" not in err.getvalue(), err.getvalue()
    return Run(status, out.getvalue(), err.getvalue())


def refused(*arguments):
    """The message of a call that must exit with status 2 and print no result."""
    result = run(*arguments)
    assert (result.status, result.out) == (2, ""), result
    return result.err
