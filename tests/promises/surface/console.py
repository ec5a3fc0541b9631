"""Each console command: its arguments, reply and effect, and whether the network may run it."""

import contextlib

from promises import facts, today
from promises.clients import post_command
from promises.released import REOPENED
from promises.surface.rigs import EQUIPPED, NETWORK, SECRET

_RESUME_AFTER_STOP = "resume "  # the space tells it from the other
# In order: some lines count on those before.
LINES = (
    *("status", "help", "log", "log 200", "settings", "settings mount", "time"),
    *(f"time {REOPENED + 60}", "time 2027-04-25T16:02:00Z", "wind 3.5"),
    *("goto 10 40", "goto -20", "jog 5", "jog 5 -10", "mark", "marks", "marks drop 1"),
    *("marks clear", "aim 2027-06-21T17:20:00Z", "aim 1813550400", "mode", "mode stow"),
    *("mode manual", "mode auto", "stow", "stow clean", "stow snow", "STOW Stow", "resume"),
    *("set tracking.step 0.5 tracking.refraction false", "set", "unset tracking.step"),
    *("unset tracking", "unset all", "goto 999", "stop", _RESUME_AFTER_STOP, "reboot"),
)
_EFFECTS = ("state", "holds", "would_be", "changed", "count")


def observe(folder):
    with contextlib.closing(today.Board(EQUIPPED | {"network": NETWORK}, REOPENED)) as board:
        return _at_the_console(board) | _from_the_network(board) | _in_trouble(board)


def _at_the_console(board):
    found = {}
    board.run_for(10)
    for line in LINES:
        name = _name(line)
        try:
            reply = board.command(line)
        except today.RefusedError:
            found[f"{name}: answer"] = "error"
            continue
        found[f"{name}: answer"] = "ok"
        if line == "settings":  # config.py has the keys
            reply = dict.fromkeys(reply, ())
        elif line == "help":
            found |= {f"help: lists {usage.split()[0]}": True for usage in reply["commands"]}
        is_status = "state" in reply and line != "status"
        shape = facts.shape(name, reply)
        if is_status:
            status = facts.shape(name, board.command("status"))
            found[f"{name}: replies with the status"] = status.keys() <= shape.keys()
            shape = {item: kind for item, kind in shape.items() if item not in status}
        found |= shape | facts.values(f"{name}: gives ", _effect(reply))
        board.run_for(1)
    return found


def _from_the_network(board):
    found = {}
    board.run_for(10)
    for line in LINES:
        status = post_command(board, line, SECRET)[0]
        found[f"{_name(line)}: from the network"] = "runs" if status == 200 else "is refused"
        if line in ("stop", "mark", "set tracking.step 0.5 tracking.refraction false"):
            with contextlib.suppress(today.RefusedError):
                board.command(line)  # so that the lines after it have something to undo
        board.run_for(1)
    return found


def _in_trouble(board):
    board.unplug_rtc()
    return facts.shape("time, with no RTC", board.command("time"))


def _name(line):
    return "resume after stop" if line == _RESUME_AFTER_STOP else line


def _effect(reply):
    effect = {key: reply[key] for key in _EFFECTS if key in reply}
    if reply.get("state") in ("manual", "stow"):
        effect["targets"] = [round(reply[f"{axis}_target"]) for axis in ("phi", "secondary")]
    return effect
