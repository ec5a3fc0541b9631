"""Runs `sunward doctor` on a simulated rig, at its console or at a stand-in for its prompt."""

import contextlib
import json
from types import SimpleNamespace
from unittest import mock

from sunward_sim._board import port
from sunward_tools._commands.doctor import at_the_prompt, gather
from sunward_tools._link.serial_link import AtThePromptError, SerialLink
from sunward_tools._link.simulated import SimLink
from support.commands import sunward
from support.fake_repl import FakeRepl, Flash

PICO = ["micropython", [1, 28, 0, ""], "Raspberry Pi Pico with RP2040", 4870]


class Report(dict):
    """Each check as "result: detail -> fix", by name."""

    def __init__(self, outcome):
        assert outcome.out, outcome.err
        self.status, self.text = outcome.status, outcome.out + outcome.err
        for check in outcome.json["checks"]:
            line = f"{check['result']}: {check['detail']}"
            line += f" -> {check['fix']}" if check["fix"] else ""
            self[check["name"]] = "\n".join(filter(None, [self.get(check["name"]), line]))


class Console(SimLink):
    """`measured` is laid over the reply to `scan`, for what only a chip can measure."""

    def __init__(self, installation, measured):
        super().__init__(installation)
        self.lines, self._measured = [], measured

    def _exchange(self, line, timeout_s):
        self.lines.append(line)
        reply = super()._exchange(line, timeout_s)
        if line != "scan":
            return reply
        scan = json.loads(reply.removeprefix("ok "))
        pins = scan["pins"] | self._measured.get("pins", {})
        return "ok " + json.dumps(scan | self._measured | {"pins": pins})


def at_the_console(rig, *arguments, **measured):
    link = Console(rig, measured)
    with mock.patch.object(gather, "open_link", return_value=link):
        report = Report(sunward("doctor", "--json", *arguments))
    report.lines = link.lines
    return report


def at_a_prompt(rig, *arguments, files=(), swapped=(), **implementation):
    """The rig's hardware, with no program running. `swapped` answers with SDA and SCL crossed."""
    board, flash = rig.board, Flash(files)
    interpreter = port.boot(board)
    modules = {name: interpreter.load(name) for name in ("machine", "time", "micropython")}
    modules["gc"] = SimpleNamespace(collect=lambda: None, mem_free=lambda: 200_000)
    modules["machine"].SoftI2C = lambda **_: SimpleNamespace(scan=lambda: list(swapped))
    repl = FakeRepl(flash, board.port, modules, **implementation)
    link = mock.MagicMock(SerialLink, port="COM1", is_remote=False)
    link.__enter__.return_value = link
    link.get_in_step.side_effect = AtThePromptError
    clock = SimpleNamespace(time=lambda: board.unix, sleep=lambda s: board.advance(int(s * 1e6)))
    with (
        mock.patch.object(gather, "open_link", return_value=link),
        mock.patch.object(gather, "Visit", return_value=contextlib.nullcontext(repl)),
        mock.patch.object(at_the_prompt, "time", clock),
    ):
        report = Report(sunward("doctor", "--json", *arguments))
    assert flash.changes == 0
    return report
