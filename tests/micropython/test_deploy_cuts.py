"""A deploy on real MicroPython and littlefs, cut at every write and after every script."""

import pytest

from sunward_lab.micropython import run_micropython
from sunward_tools._deploy.install import install
from support.fake_repl import FakeRepl, Flash
from support.releases import (
    CALIBRATION,
    CONFIG,
    board_on_trial,
    mip_board,
    packed_board,
    release,
    tree_board,
)

SCRIPT = """
from power_cuts import *
from packed_board import *

names = {"print": lambda line: None}

def deploy(count=None):
    reset()
    for script in GIVEN["scripts"][:count]:
        exec(script, names)

def close_the_upload():
    try:
        names.pop("upload").file.close()
    except (KeyError, OSError, SystemExit):
        pass

def deploy_until_cut():
    try:
        deploy()
    except OSError:  # littlefs has read back the write that the cut spoiled
        pass
    finally:
        close_the_upload()

def inspect():
    return [boot(), read("config.json"), [read(path) for path in GIVEN["calibration"]]]

def after_a_lost_link(count):
    flash = Flash(image)
    on(flash, lambda: deploy(count))
    restarted = Flash(flash.data)  # with the upload still open
    close_the_upload()
    return on(restarted, inspect)

image = image_of(GIVEN["files"], 40)
lost = [after_a_lost_link(count) for count in range(len(GIVEN["scripts"]) + 1)]
print(json.dumps([after_every_cut(image, deploy_until_cut, inspect)[0], lost]))
"""


@pytest.mark.parametrize("board", [packed_board, board_on_trial, tree_board, mip_board])
def test_the_board_runs_the_old_release_then_the_new_with_its_config(tmp_path, board):
    repl = FakeRepl(Flash(board()))
    install(repl, "RP2040", release("new"), CONFIG)
    given = {
        "files": {path: data.hex() for path, data in board().items()},
        "scripts": repl.scripts,
        "calibration": list(CALIBRATION),
    }
    calibration = [data.hex() for data in CALIBRATION.values()]
    old, new = [["old", "old"], None, calibration], [["new", "new"], CONFIG.hex(), calibration]

    for found in run_micropython(SCRIPT, tmp_path, given):
        switch = found.index(new)
        assert switch > 15
        assert found == [old] * switch + [new] * (len(found) - switch)
