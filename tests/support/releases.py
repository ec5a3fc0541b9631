"""Tiny releases that really run, and boards that hold them in each of the ways a deploy meets."""

import functools
import json
import random
import tempfile
import zlib
from pathlib import Path

from sunward_sim._files.bundled import LOADER_PY, MAIN_PY
from sunward_tools._deploy.pack import pack
from sunward_tools._deploy.release import LOADER, MAIN, PACK, compile_module, path_in_pack
from support.records import stored

OLD_CONFIG, CONFIG = b'{"config": "old"}', b'{"config": "new"}'
CALIBRATION = stored("calibration", {"phi_drive.zero_offset": 2})
DATA = stored("settings", {"format": 1}) | CALIBRATION | {"config.accepted.json": OLD_CONFIG}


@functools.cache
def compiled(source):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.py").write_text(source, encoding="utf-8")
        return compile_module(Path(folder, "module.py"), "module")


def files(name):
    """Its run() puts the release's name, and that of the library it found, in `sunward.ran`."""
    boot = "import sunward, adafruit_motor.servo as servo\n"
    boot += f"def run(): sunward.ran = [{name!r}, servo.NAME]"
    return {
        "sunward/_boot.mpy": compiled(boot),
        "sunward/_board/records.mpy": compiled("def load(name): return {'format': 1}"),
        "sunward/filler": random.Random(name).randbytes(9000),
        "adafruit_motor/servo.mpy": compiled(f"NAME = {name!r}"),
    }


def release(name):
    loader = compiled(LOADER_PY.read_text(encoding="utf-8"))
    packed = pack({path_in_pack(path): data for path, data in files(name).items()}, name)
    return {MAIN: MAIN_PY.read_bytes(), LOADER: loader, PACK: packed}


def packed_board():
    return release("old") | DATA


def board_on_trial():
    update = {"release": release("tried")[PACK], "config": b'{"config": "tried"}', "trial": b""}
    return packed_board() | {f"sunward_update/{name}": data for name, data in update.items()}


def mip_board():
    loose = {f"lib/{path}": data for path, data in files("old").items()}
    return {MAIN: MAIN_PY.read_bytes()} | loose | DATA


def tree_board():
    """As the deploy of 1.0.0 left it."""
    board = mip_board() | {MAIN: MAIN_PY.read_bytes() + b"# of an older release\n"}
    shared = (MAIN, "lib/adafruit_motor/servo.mpy")
    listed = {path: [len(board[path]), zlib.crc32(board[path])] for path in shared}
    manifest = json.dumps({"format": 1, "files": listed}).encode()
    return board | {"lib/sunward/installed.json": manifest}
