"""`sunward resume`."""

import argparse

from sunward_sim._files.config import print_warning
from sunward_tools._link.one_line import add_remote_arguments, move


def configure(parser: argparse.ArgumentParser) -> None:
    add_remote_arguments(parser)


def run(args: argparse.Namespace) -> int:
    status = move(args, "resume")
    if status.get("holds"):
        print_warning(f"it is not following the sun yet: {status['reason']}")
    return 0
