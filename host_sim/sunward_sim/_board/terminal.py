"""The computer at the other end of a virtual board's USB cable."""

import json
from collections import deque
from collections.abc import Callable

from sunward_sim._board.board import Board

Reply = dict[str, object] | str | None  # a record, an error's text, or lost in a reset


class Terminal:
    """Types one line at a time, and hands each reply to whoever asked."""

    def __init__(self, board: Board) -> None:
        self.characters_heard = 0
        self._board = board
        self._waiting: deque[tuple[bytes, Callable[[Reply], None]]] = deque()
        self._received = ""
        board.on_stdout = self._receive

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def send(self, line: str | bytes, on_reply: Callable[[Reply], None] = lambda _: None) -> None:
        self._waiting.append((line.encode() if isinstance(line, str) else line, on_reply))
        if len(self._waiting) == 1:
            self._type()

    def hang_up(self) -> None:
        """The board was reset, and what was typed is lost."""
        lost, self._waiting, self._received = self._waiting, deque(), ""
        self._board.stdin.clear()
        for _, on_reply in lost:
            on_reply(None)

    def _type(self) -> None:
        self._board.stdin += self._waiting[0][0] + b"\r\n"

    def _receive(self, text: str) -> None:
        self.characters_heard += len(text)
        *lines, self._received = (self._received + text).split("\n")
        for line in lines:
            word, _, rest = line.partition(" ")
            if word in ("ok", "error") and self._waiting:
                _, on_reply = self._waiting.popleft()
                if self._waiting:
                    self._type()
                on_reply(json.loads(rest) if word == "ok" else rest)
