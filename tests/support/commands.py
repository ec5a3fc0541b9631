"""Runs `sunward` commands in this process, against a board of the test's choosing."""

import contextlib
import io
import json
from typing import NamedTuple
from unittest import mock

from sunward_tools._cli import main
from sunward_tools._link import simulated


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def sunward(*argv, stdin="", board=None):
    """`stdin` is text or a file. `board` is an Installation, to stand behind --port sim."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(out))
        stack.enter_context(contextlib.redirect_stderr(err))
        typed = io.StringIO(stdin) if isinstance(stdin, str) else stdin
        stack.enter_context(mock.patch("sys.stdin", typed))
        if board:
            link = simulated.SimLink(board)
            stack.enter_context(mock.patch.object(simulated, "LastingSimLink", return_value=link))
            argv += ("--port", "sim")
        status = main([str(word) for word in argv])
    return Outcome(status, out.getvalue(), err.getvalue())
