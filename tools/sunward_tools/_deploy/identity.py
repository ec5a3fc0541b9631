"""Checks that a board is the one in the config, and that its MicroPython will do."""

import ast
import re

from sunward_sim._errors import SunwardError
from sunward_sim._files.boards import Board, recognise
from sunward_sim._files.config import print_warning
from sunward_tools._deploy.release import MPY_VERSION
from sunward_tools._deploy.repl import Repl
from sunward_tools._terminal.status_text import printable

_OLDEST = (1, 24)
_REFLASH = "from https://micropython.org/download"
_ASK = """import sys
i = sys.implementation
print((i.name, i.version[:3], getattr(i, "_machine", ""), getattr(i, "_mpy", 0)))"""


def check_identity(repl: Repl, expected: Board) -> str:
    """Returns a description of the board."""
    name, version, machine, mpy = ast.literal_eval(repl.run(_ASK).splitlines()[-1])
    release, machine = ".".join(map(str, version)), printable(machine)
    if name != "micropython":
        raise SunwardError(f"the board runs {printable(name)}: install MicroPython {_REFLASH}")
    if version < _OLDEST:
        raise SunwardError(
            f"the board has MicroPython {release}, and Sunward needs {_OLDEST[0]}.{_OLDEST[1]} "
            f"or later: update it {_REFLASH}"
        )
    if mpy & 0xFF != MPY_VERSION:
        raise SunwardError(
            f"MicroPython {release} cannot load this release's bytecode: upgrade Sunward, or "
            f"install MicroPython 1.25 {_REFLASH}"
        )
    found = recognise(machine)
    if found is None:
        if _letters(machine.rpartition(" with ")[2]) != _letters(expected.chip):
            raise SunwardError(
                f"the config is for the {expected.title}, but this is a {machine}, which Sunward "
                "has no board file for: check --port"
            )
        print_warning(f"this is a {machine}: check its pins against those of the {expected.title}")
    elif found.name != expected.name:
        raise SunwardError(
            f"the config is for the {expected.title}, but this board runs MicroPython for the "
            f'{found.title}: set board = "{found.name}", or check --port and the image you flashed'
        )
    return f"{machine}, MicroPython {release}"


def _letters(chip: str) -> str:
    return re.sub(r"\W", "", chip).upper()
