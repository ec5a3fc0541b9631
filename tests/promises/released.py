"""Release 1.0.0: what was recorded from it, and its own code from the repository's history."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

COMMIT = "313bc11"
RELEASE = Path(__file__).parent / "release_1_0_0"
BOARDS = sorted(path.stem for path in (RELEASE / "boards").glob("*.json"))
REOPENED = 1_808_668_800  # 2027-04-25 16:00 UTC, when the boards' reports were recorded
MANIFEST = "lib/sunward/installed.json"

_PACKAGE_FOLDERS = ("firmware", "host_sim", "tools")


def files_of(board):
    """What the release left on that board's flash, its code aside, by path."""
    folder = RELEASE / "boards" / board
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def config_path(board):
    return RELEASE / "boards" / board / "config.accepted.json"


def config_of(board):
    return json.loads(config_path(board).read_bytes())


def report_of(board):
    """The release's replies to `settings`, `set`, `marks` and `log`, and its angles after `aim`."""
    return json.loads((RELEASE / "boards" / f"{board}.json").read_bytes())


def unpack(folder):
    """Put the release's source in `folder`, or skip the test."""
    command = ["git", "archive", COMMIT, *_PACKAGE_FOLDERS, "boards"]
    try:
        done = subprocess.run(command, cwd=RELEASE.parents[2], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and commit {COMMIT} in the history: `git fetch --unshallow`")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


def start_program(source, name, *arguments):
    """Start one of release_1_0_0/programs on the release that is unpacked in `source`."""
    path = os.pathsep.join(str(source / folder) for folder in _PACKAGE_FOLDERS)
    return subprocess.Popen(
        [sys.executable, RELEASE / "programs" / f"{name}.py.txt", *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": path},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def flash_of(source, board):
    """All of that board's flash, with the code as the release's own tools compile it."""
    with start_program(source, "build_flash", config_path(board)) as program:
        code = json.load(program.stdout)
    return {path: bytes.fromhex(data) for path, data in code.items()} | files_of(board)
