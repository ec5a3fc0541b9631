"""Questions a board in whatever state it is in, and leaves it in that state.

A running tracker is only asked, through its console: Ctrl-C would end its watch on the wind, and a
reset would move the rig. So the REPL is used only where the board is found waiting at it.
"""

import argparse
import contextlib

from sunward_sim._types import Settings
from sunward_tools._commands.doctor.at_the_console import ask_the_tracker
from sunward_tools._commands.doctor.at_the_prompt import examine_at_the_prompt
from sunward_tools._commands.doctor.evidence import Evidence, Rig
from sunward_tools._deploy.repl import NoReplError, Visit, patience_s
from sunward_tools._link.link import TIMEOUT_S
from sunward_tools._link.port_flag import open_link
from sunward_tools._link.serial_link import AtThePromptError, SerialLink, SilenceError


def examine(args: argparse.Namespace, config: Settings | None) -> Evidence:
    rig = Rig.of(config) if config else None
    with open_link(args) as link:
        if link.is_remote:
            return ask_the_tracker(link, Evidence("console", rig, is_remote=True), TIMEOUT_S)
        if not isinstance(link, SerialLink):
            return ask_the_tracker(link, Evidence("console", rig, is_simulated=True), 0)
        try:
            link.get_in_step()
        except (AtThePromptError, SilenceError) as error:
            was_raw = isinstance(error, SilenceError)  # the raw REPL says nothing unasked
        else:
            return ask_the_tracker(link, Evidence("console", rig), patience_s(link.port))
    with contextlib.suppress(NoReplError), Visit(link.port, was_raw) as repl:
        return examine_at_the_prompt(repl, Evidence("prompt", rig))
    return Evidence(None)
