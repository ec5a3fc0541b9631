"""Puts a release and a config on a board, in an order that is safe to cut at any point.

The new is written and verified beside the old, and renames make the switch. Only where both do
not fit is the old deleted first, under a marker that makes main.py wait. Files that may be the
user's are kept under another name.
"""

import json
import sys
from pathlib import PurePosixPath

from sunward._settings.stored import INBOX
from sunward_sim._errors import SunwardError
from sunward_sim._files.config import print_warning
from sunward_sim._types import Settings
from sunward_tools._deploy.board_files import MAKE_ROOM, BoardFiles, Survey
from sunward_tools._deploy.pack import Files
from sunward_tools._deploy.plan import (
    RIVALS,
    SPARE_BLOCKS,
    SURVEYED,
    TREE,
    UNFINISHED,
    Plan,
    has_loader_in_charge,
    make_plan,
    read_manifest,
)
from sunward_tools._deploy.release import LOADER, MAIN, PACK
from sunward_tools._deploy.repl import LinkError, Repl

# As firmware/loader.py knows them
_UPDATE = "sunward_update"
_STAGED = {PACK: f"{_UPDATE}/release", INBOX: f"{_UPDATE}/config"}
_PASSED = f"{_UPDATE}/passed"

# Each is in the same folder as what it is renamed to or from. A rename between folders takes two
# writes, and a cut between them makes littlefs 2.11 hide the next file in the first folder.
_TEMPORARY = {
    MAIN: "sunward_deploy.tmp",
    INBOX: "sunward_deploy.tmp",
    LOADER: "lib/sunward_deploy.tmp",
}
_RETIRED = "lib/sunward_deploy.old"  # a tree that no longer runs, until it has been deleted
_MANIFEST = "installed.json"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def config_file(settings: Settings) -> bytes:
    return json.dumps(settings, ensure_ascii=False).encode()  # MicroPython splits surrogates


def install(repl: Repl, chip: str, release: Files, config: bytes) -> list[str]:
    """Returns the keys that are calibrated on the board."""
    board = BoardFiles(repl, chip)
    try:
        return _install(board, release, config)
    except LinkError:
        raise
    except SunwardError:
        board.call("disarm")
        _clear_update(board)  # or what was copied would take the room that the tracker needs
        raise


def _install(board: BoardFiles, release: Files, config: bytes) -> list[str]:
    _clear_update(board)
    _delete_retired(board)
    installed = _manifest_of(board, TREE)
    plan = make_plan(release, config, board.survey(*SURVEYED), installed)
    if not _has_room_for_both(board, plan):
        _delete_the_old_release(board, plan)
        plan = make_plan(release, config, board.survey(*SURVEYED), installed)
    _stage(board, plan)
    _switch(board, plan)
    has_settings, calibrated = board.call("stored")
    board.call("remove_if_empty", _UPDATE)
    if not (plan.config or has_settings):
        _replace(board, INBOX, config)
    say("Copied the config." if plan.config or not has_settings else "The config is up to date.")
    return calibrated


def _clear_update(board: BoardFiles) -> None:
    """Completes an update that has passed, since it may be half in place, and drops any other."""
    for path in sorted({*_TEMPORARY.values()}):
        board.call("discard", path)
    paths = [f"{_UPDATE}/{name}" for name in board.call("listing", _UPDATE)]
    if _PASSED in paths and has_loader_in_charge(board.survey(LOADER, *RIVALS)):
        for path, staged in _STAGED.items():
            if staged in paths:
                board.rename(staged, path)
    markers = [path for path in paths if path not in _STAGED.values()]
    board.remove(*markers, _UPDATE)  # with no marker, the loader ignores the rest


def _has_room_for_both(board: BoardFiles, plan: Plan) -> bool:
    """Raises if the new release does not fit even in place of the old."""
    if not plan.code:
        return True
    old = [TREE, *_libraries_of(board, TREE), *plan.code.keys() & {PACK}]
    block_bytes, free, freed = board.call("room", old)
    needed = plan.blocks(block_bytes)
    if PACK in plan.code and (short := needed + SPARE_BLOCKS - free - freed) > 0:
        raise SunwardError(
            f"the board's filesystem is {short * block_bytes // 1024} kB short, so nothing was "
            f"installed: {MAKE_ROOM}"
        )
    return needed <= free or not freed


def _delete_the_old_release(board: BoardFiles, plan: Plan) -> None:
    print_warning(
        "the board has no room for the new release beside the old, which is deleted first. If "
        "this deploy is cut short, the motors stay off, even in wind, until you deploy again"
    )
    board.write(UNFINISHED, b"")
    if TREE in plan.rivals:
        board.rename(TREE, _RETIRED)
        _delete_retired(board)
    board.remove(*plan.code.keys() & {PACK})


def _stage(board: BoardFiles, plan: Plan) -> None:
    """Nothing here changes what the board runs."""
    if plan.code:
        say(f"Copying the firmware, {sum(map(len, plan.code.values())) / 1000:.1f} kB.")
    else:
        say("The firmware is up to date.")
    for path, data in ((PACK, plan.code.get(PACK)), (INBOX, plan.config)):
        if data:
            board.call("make_folder", _UPDATE)
            board.write(_STAGED[path], data)
    for path in plan.to_keep:  # as a copy, so that the board is never without a main.py
        board.call("duplicate", path, _TEMPORARY[path])
        _set_aside(board, path, _TEMPORARY[path])


def _switch(board: BoardFiles, plan: Plan) -> None:
    """The new release takes over at `passed`, or else when the last of its rivals goes."""
    if PACK in plan.code and not plan.has_loader_in_charge:
        board.call("make_folder", "lib")
        board.rename(_STAGED[PACK], PACK)
    if LOADER in plan.code:  # a loader reads every pack that is older than itself
        _replace(board, LOADER, plan.code[LOADER])
    if plan.config or (PACK in plan.code and plan.has_loader_in_charge):
        board.write(_PASSED, b"")
    if MAIN in plan.code:
        _replace(board, MAIN, plan.code[MAIN])
    for path in plan.rivals:
        if path == TREE:
            board.rename(TREE, _RETIRED)
        else:
            _set_aside(board, path, path)
    board.remove(UNFINISHED)
    if TREE in plan.rivals:
        _delete_retired(board)
        say(f"Removed the earlier release from {TREE}.")


def _replace(board: BoardFiles, path: str, data: bytes) -> None:
    board.write(_TEMPORARY[path], data)
    board.rename(_TEMPORARY[path], path)


def _set_aside(board: BoardFiles, path: str, source: str) -> None:
    print_warning(f"kept the board's own {path} as {board.call('set_aside', path, source)}")


def _delete_retired(board: BoardFiles) -> None:
    """Its libraries go first, while its manifest still names them, unless a new tree needs them."""
    listed = _manifest_of(board, _RETIRED)
    if listed and not board.survey(TREE):
        board.remove(*_libraries_of(board, _RETIRED))
        folders = {str(PurePosixPath(path).parent) for path in listed if path.startswith("lib/")}
        for folder in sorted(folders - {"lib"}, reverse=True):
            board.call("remove_if_empty", folder)
    board.remove(_RETIRED)


def _manifest_of(board: BoardFiles, tree: str) -> Survey:
    return read_manifest(board.call("read_json", f"{tree}/{_MANIFEST}"))


def _libraries_of(board: BoardFiles, tree: str) -> list[str]:
    """Those that a deploy installed with the tree, and that nobody has changed since."""
    listed = _manifest_of(board, tree)
    found = board.survey(*(path for path in listed if path.startswith("lib/")))
    return [path for path, mark in found.items() if mark and mark == listed[path]]
