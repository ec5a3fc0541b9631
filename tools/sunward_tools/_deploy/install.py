"""Puts a release and a config on a board, in an order that is safe to cut at any point.

From before the first change to the code until all of it is verified, a marker file makes
main.py wait. Files that may be the user's are renamed, never replaced.
"""

import ast
import base64
import json
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sunward._settings.stored import ACCEPTED, INBOX
from sunward_sim._errors import SunwardError
from sunward_sim._files.config import print_warning
from sunward_sim._types import Settings
from sunward_tools._deploy.plan import (
    MANIFEST,
    UNFINISHED,
    Plan,
    Survey,
    blocks_needed,
    fingerprint,
    is_private,
    make_plan,
    paths_to_survey,
    read_manifest,
)
from sunward_tools._deploy.release import Files
from sunward_tools._deploy.repl import Repl, ScriptError

_TEMPORARY = "sunward_deploy.tmp"
_CHUNK_BYTES = 4096  # the board parses a whole script before it runs any of it
_MAKE_ROOM = "delete files that you do not need (`mpremote tree -h` lists them) and deploy again"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def config_file(settings: Settings) -> bytes:
    return json.dumps(settings, ensure_ascii=False).encode()  # MicroPython splits surrogates


def install(repl: Repl, chip: str, release: Files, config: bytes) -> list[str]:
    """Returns the keys that are calibrated on the board."""
    agent = _Agent(repl)
    agent.call("stop_watchdog", chip)
    root, block_bytes, free_blocks, manifest = agent.call("overview", MANIFEST)
    installed = read_manifest(manifest)
    found: Survey = agent.call("survey", paths_to_survey(release, installed))
    plan = make_plan(release, config, root, found, installed)
    if (short := blocks_needed(plan, found, block_bytes) - free_blocks) > 0:
        raise SunwardError(
            f"the board's filesystem is {short * block_bytes // 1024} kB short, so nothing was "
            f"changed: {_MAKE_ROOM}"
        )

    _set_aside(agent, plan.not_ours)
    if plan.changes_code:
        _change_code(agent, plan)
    else:
        say("The firmware is up to date.")
    has_settings, calibrated = agent.call("stored")
    if not has_settings or INBOX in found or found.get(ACCEPTED) != fingerprint(config):
        agent.copy({INBOX: config})
        say("Copied the config.")
    else:
        say("The config is up to date.")
    if plan.changes_code or UNFINISHED in root:
        agent.call("remove", UNFINISHED)
    return calibrated


def _change_code(agent: "_Agent", plan: Plan) -> None:
    agent.call("write", UNFINISHED, "wb", b"")
    _set_aside(agent, plan.in_the_way)
    agent.run(
        [_statement("remove", path) for path in plan.stale]
        + [_statement("make_folder", path) for path in plan.folders]
    )
    if plan.stale:
        say("Removed what was left of another release.")
    if count := len(plan.writes):
        kilobytes = sum(map(len, plan.writes.values())) / 1000
        say(f"Copying {count} file{'s' * (count > 1)}, {kilobytes:.1f} kB.")
        agent.copy(plan.writes)


def _set_aside(agent: "_Agent", paths: list[str]) -> None:
    for path in paths:
        print_warning(f"kept the board's own {path} as {agent.call('set_aside', path)}")


class _Agent:
    """Loads agent.py on the board, and calls its functions."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        self._execute(_agent_source())

    def call(self, function: str, *arguments: object) -> Any:
        printed = self._execute(_statement(function, *arguments)).splitlines()
        return json.loads(printed[-1]) if printed else None

    def run(self, statements: list[str]) -> None:
        for script in _batches(statements):
            self._execute(script)

    def copy(self, files: Files) -> None:
        """Write the files, then read them back."""
        statements = [line for path, data in files.items() for line in _writing(path, data)]
        scripts = list(_batches(statements))
        layout = "{percentage:3.0f}% {bar} {remaining} left"
        for script in tqdm(scripts, bar_format=layout, leave=False, disable=None):
            self._execute(script)
        found = self.call("survey", list(files))
        for path, data in files.items():
            if found.get(path) != fingerprint(data):
                raise SunwardError(
                    f"{path} reads back wrong from the board: deploy again with another USB "
                    "cable. If it happens again, the board's flash is worn out"
                )

    def _execute(self, script: str) -> str:
        try:
            return self._repl.run(script)
        except ScriptError as error:
            if str(error) in ("OSError: 28", "OSError: [Errno 28] ENOSPC"):
                raise SunwardError(f"the board's filesystem is full: {_MAKE_ROOM}") from None
            raise SunwardError(
                f"the board reported {error}: reset it and deploy again. If that does not help, "
                "erase its flash and install MicroPython afresh"
            ) from None


@cache
def _agent_source() -> str:
    """Without its comments, which the board would have to receive and skip."""
    return ast.unparse(ast.parse(Path(__file__).with_name("agent.py").read_text("utf-8")))


def _statement(function: str, *arguments: object) -> str:
    return f"{function}({', '.join(map(repr, arguments))})\n"


def _writing(path: str, data: bytes) -> Iterator[str]:
    """The marker covers Sunward's own folder. Any other file appears whole, by a rename."""
    target = path if is_private(path) else _TEMPORARY
    for start in range(0, len(data) or 1, _CHUNK_BYTES):
        chunk = base64.b64encode(data[start : start + _CHUNK_BYTES])
        yield _statement("write", target, "ab" if start else "wb", chunk)
    if target != path:
        yield _statement("os.rename", target, path)


def _batches(statements: list[str]) -> Iterator[str]:
    script = ""
    for statement in statements:
        if script and len(script) + len(statement) > _CHUNK_BYTES:
            yield script
            script = ""
        script += statement
    if script:
        yield script
