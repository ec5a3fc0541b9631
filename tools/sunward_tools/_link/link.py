"""The console's protocol, whatever carries it."""

import json
import math
import time
from abc import ABC, abstractmethod
from typing import Any, Self

from sunward_sim._errors import InputError, SunwardError
from sunward_tools._terminal.status_text import printable

Record = dict[str, Any]

_TIMEOUT_S = 10.0  # a napping board looks at its console every 7 s
_MAX_LINE = 400
_BOARD_STATE_REFUSALS = ("cannot", "not running", "no clock", "release")


class RefusedError(SunwardError):
    """The board answered `error`. The message is the board's."""


class _BadCommandError(RefusedError, InputError):
    """A refusal for which the command is to blame, rather than the board's state."""


class Link(ABC):
    """Use it as a context manager. Waiting goes through the link, so a simulation need not."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def command(self, line: str, timeout_s: float = _TIMEOUT_S) -> Record:
        """Run one console line and return its record, or raise RefusedError."""
        line = " ".join(line.split())
        if not (0 < len(line) <= _MAX_LINE and line.isascii() and line.isprintable()):
            raise _BadCommandError(f"a command is 1 to {_MAX_LINE} characters of plain ASCII")
        verdict, _, body = self._exchange(line, timeout_s).partition(" ")
        if verdict == "error":
            kind = RefusedError if body.startswith(_BOARD_STATE_REFUSALS) else _BadCommandError
            raise kind(printable(body))
        try:
            record = json.loads(body)
        except ValueError:
            record = None
        if not isinstance(record, dict):
            raise SunwardError("the board's reply was garbled: check the cable, and try again")
        return record

    def set_clock(self, timeout_s: float = _TIMEOUT_S) -> Record:
        """Set the board to this computer's UTC, just as a second begins."""
        self.command("time", timeout_s)  # wakes it, so that the next line is not kept waiting
        now = self.now()
        second = math.floor(now) + 1
        self.wait(second - now)
        return self.command(f"time {second}", timeout_s)

    def await_rest(self, status: Record, patience_s: float) -> Record:
        """The status once the axes have stopped, or once patience has run out."""
        deadline = self.now() + patience_s
        while status.get("moving") and self.now() < deadline:
            self.wait(0.2)
            status = self.command("status")
        return status

    def now(self) -> float:
        """The true time, in Unix seconds."""
        return time.time()

    def wait(self, seconds: float) -> None:
        """Let the board run."""
        time.sleep(max(0, seconds))

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _exchange(self, line: str, timeout_s: float) -> str:
        """The line with which the board answers."""
