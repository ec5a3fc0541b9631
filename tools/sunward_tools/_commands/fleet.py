"""`sunward fleet`."""

import argparse
import contextlib
import json
from typing import TypedDict

from sunward_sim._errors import InputError, SunwardError
from sunward_sim._files.config import load_config, print_warning
from sunward_sim._types import Record, Settings
from sunward_tools._link.fleet import Fleet, Member
from sunward_tools._terminal.status_text import printable
from sunward_tools._terminal.wind_reading import wind_m_s

_HEADINGS = ("tracker", "link", "state", "phi", "wind m/s", "reason")


class _Row(TypedDict):
    name: str
    online: bool
    error: str | None
    status: Record


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "configs",
        nargs="+",
        metavar="CONFIG",
        help="the first names the broker; a tracker without its own here gets the first's secret",
    )
    action = parser.add_mutually_exclusive_group()
    for name, summary in (("stow", "stow them all"), ("resume", "let them all follow the sun")):
        action.add_argument(
            f"--{name}", dest="line", action="store_const", const=name, help=summary
        )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    configs, faults = {}, []
    for path in args.configs:
        try:
            configs[path] = _load(path)
        except InputError as error:
            faults.append(str(error))
    if faults and not (configs and args.line == "stow"):
        raise InputError(". ".join(faults))
    for fault in faults:
        print_warning(f"{fault}. The stow goes ahead without it")
    _survey_and_command(args, list(configs), list(configs.values()))
    if faults:
        raise InputError("the trackers above have stowed, but not every config could be read")
    return 0


def _load(path: str) -> Settings:
    config = load_config(path)
    if "mqtt" not in config:
        raise InputError(f"{path} has no [mqtt] section: add one that names the broker")
    return config


def _survey_and_command(
    args: argparse.Namespace, paths: list[str], configs: list[Settings]
) -> None:
    networks = [config["network"] for config in configs]
    mqtt = configs[0]["mqtt"]

    with contextlib.closing(Fleet(mqtt)) as fleet:
        members = fleet.members
        # One that was named must not go missing unnoticed. For a list, the first names the broker.
        for network in networks if args.line else networks[1:]:
            members.setdefault(network["hostname"], Member())
        if args.line:
            own = {network["hostname"]: network.get("secret") for network in reversed(networks)}
            fleet.command(args.line, lambda name: own.get(name, networks[0].get("secret")))
            _flag_namesakes(paths, configs, members)
    rows = [_row(name, members[name]) for name in sorted(members)]

    if args.json:
        print(json.dumps({"trackers": rows}, indent=2))
    else:
        print(_table(rows) if rows else f"No trackers under {mqtt['prefix']}/ on this broker.")
    if args.line and not rows:
        raise SunwardError(f"there is no tracker to {args.line}")
    if failed := [row["name"] for row in rows if row["error"]]:
        names = printable(", ".join(failed))
        raise SunwardError(f"{len(failed)} of {len(rows)} did not {args.line}: {names}")


def _flag_namesakes(paths: list[str], configs: list[Settings], members: dict[str, Member]) -> None:
    """A reply in a tracker's name confirms nothing if it may have come from another."""
    first_of: dict[str, int] = {}
    for i, config in enumerate(configs):
        name, prefix = config["network"]["hostname"], config["mqtt"]["prefix"]
        first = first_of.setdefault(name, i)
        if prefix != configs[0]["mqtt"]["prefix"]:
            members[name].error = f"{paths[i]} has another mqtt.prefix: command it on its own"
        elif config != configs[first]:
            members[name].error = f"{paths[first]} and {paths[i]} have the same network.hostname"


def _row(name: str, member: Member) -> _Row:
    return {
        "name": name,
        "online": member.is_online,
        "error": member.error,
        "status": member.status,
    }


def _table(rows: list[_Row]) -> str:
    lines: list[tuple[str, ...]] = [_HEADINGS]
    for row in rows:
        status = row["status"]
        cells = (
            row["name"],
            "online" if row["online"] else "offline",
            status.get("state"),
            status.get("phi"),
            wind_m_s(status) if row["online"] else None,
            f"FAILED: {row['error']}" if row["error"] else status.get("reason"),
        )
        lines.append(tuple("-" if cell is None else printable(str(cell)[:100]) for cell in cells))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
