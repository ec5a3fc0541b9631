"""`sunward status`."""

import argparse

from sunward_tools._link.one_line import add_remote_arguments, show
from sunward_tools._link.port_flag import open_link
from sunward_tools._terminal.status_text import format_status


def configure(parser: argparse.ArgumentParser) -> None:
    add_remote_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_link(args) as link:
        show(args, link.status(), format_status)
    return 0
