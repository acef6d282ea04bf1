"""Runs the `mcflow` command in this process."""

import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple
from unittest.mock import patch

from mcflow.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def command(*arguments):
    out, err, code = StringIO(), StringIO(), 0
    with patch.object(sys, "argv", ["mcflow", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as end:
            code = end.code or 0
    return Outcome(code, out.getvalue(), err.getvalue())
