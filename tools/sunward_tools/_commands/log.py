"""`sunward log`."""

import argparse

from sunward_sim._types import LogReply
from sunward_tools._link.one_line import add_remote_arguments, show
from sunward_tools._link.port_flag import open_link
from sunward_tools._terminal.status_text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "count", nargs="?", type=int, default=20, help="how many events, up to 200 (default: 20)"
    )
    add_remote_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_link(args) as link:
        show(args, link.log(args.count), _as_text)
    return 0


def _as_text(record: LogReply) -> str:
    lines = [printable(f"{time or 'time unknown':<20}  {text}") for time, text in record["events"]]
    return "\n".join(lines) or "The log is empty."
