"""Runs the bench's steps in order, and leaves the rig in a safe state however they end."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial

from sunward_sim._errors import InputError, SunwardError
from sunward_sim._types import Settings
from sunward_tools._bench import checks
from sunward_tools._bench.axis import BenchAxis
from sunward_tools._bench.calibrate import calibrate
from sunward_tools._link.link import Link
from sunward_tools._terminal.prompt import NoAnswerError, say

_SERVO_DRIVES = ("servo", "pca9685")


@dataclass(frozen=True)
class Result:
    name: str
    result: str  # "pass", "fail" or "skipped"
    detail: str


def run_bench(link: Link, day: date | None, may_ask: bool) -> list[Result]:
    before, settings = link.status(), link.settings()
    if before["state"] == "fault" or set(before["holds"]) - {"parked", "manual", "clock"}:
        fix = "; run `sunward resume` first" if "stop" in before.get("holds", ()) else ""
        raise SunwardError(f"the tracker is not free to move: {before['reason']}{fix}")
    drives = [settings["phi_drive"]]
    if "secondary_drive" in settings:
        drives.append(settings["secondary_drive"])
    if any(drive["type"] not in _SERVO_DRIVES for drive in drives):
        raise InputError("bench is for servo rigs: try other drives with `sunward goto`")
    log_before = link.log(200)
    try:
        clock = _attempt("clock", partial(checks.check_clock, link, settings, may_ask))
        motion = _move(link, settings, len(drives), day, may_ask)
    except (KeyboardInterrupt, NoAnswerError):
        _stop(link)
        raise
    power = _attempt("power", partial(checks.check_power, link, log_before))
    if any(step.result != "pass" for step in (*motion, power)):
        _stop(link)
    elif "parked" in before["holds"]:
        link.command("stow " + before["reason"].split()[0])
    else:
        link.command("resume")
    return [clock, *motion, power]


def _move(
    link: Link, settings: Settings, axis_count: int, day: date | None, may_ask: bool
) -> list[Result]:
    """After one failure the rig is not moved again."""

    def on_axis(action: Callable[..., str], index: int, *more: bool) -> Callable[[], str]:
        return lambda: action(BenchAxis(link, index), *more)  # with the settings of that moment

    names = [BenchAxis(link, index).name for index in range(axis_count)]
    steps = {f"{n} calibration": on_axis(calibrate, i) for i, n in enumerate(names) if may_ask}
    steps |= {f"{n} sweep": on_axis(checks.sweep, i, may_ask) for i, n in enumerate(names)}
    steps["day"] = partial(checks.play_day, link, settings, day, may_ask)
    results: list[Result] = []
    for name, step in steps.items():
        if results and results[-1].result != "pass":
            results.append(Result(name, "skipped", "an earlier step failed"))
        else:
            results.append(_attempt(name, step))
    return results


def _attempt(name: str, step: Callable[[], str]) -> Result:
    say(f"\n== {name} ==")
    try:
        return Result(name, "pass", step())
    except NoAnswerError:
        raise
    except SunwardError as fault:
        say(str(fault))
        return Result(name, "fail", str(fault))


def _stop(link: Link) -> None:
    """A servo may be straining at a stop, so cut its pulses rather than send it anywhere."""
    with contextlib.suppress(SunwardError):  # the link may be what failed
        link.command("stop")
        say("\nThe servos are off. `sunward resume` starts the tracker again.")
