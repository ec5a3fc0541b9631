"""The --port flag, and the link that it names."""

import argparse
import os

from sunward_sim._files.config import demo_settings, load_config
from sunward_tools._link.link import Link
from sunward_tools._link.ports import find_port
from sunward_tools._link.serial_link import SerialLink


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        help="the board's port as mpremote names it, or sim or sim:CONFIG for a simulated board "
        "(default: the only board plugged in)",
    )


def open_link(args: argparse.Namespace) -> Link:
    """The link that --port asks for."""
    kind, _, config = (args.port or "").partition(":")
    if kind.lower() != "sim":
        return SerialLink(find_port(args.port))
    from sunward_tools._link.simulated import LastingSimLink  # pvlib takes a second to load

    return LastingSimLink(load_config(os.path.expanduser(config)) if config else demo_settings())
