"""A deploy on real MicroPython and littlefs, cut at every write and after every script."""

from itertools import groupby

import pytest

from sunward_lab.micropython import run_micropython
from sunward_tools._deploy.board_files import BoardFiles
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
KEPT = [data.hex() for data in CALIBRATION.values()]
OLD, NEW = [["old", "old"], None, KEPT], [["new", "new"], CONFIG.hex(), KEPT]
WAITING = [None, None, KEPT]


def stages(board, folder):
    """What the board runs as the cut comes later and later: of the power, then of the link."""
    repl = FakeRepl(Flash(board))
    install(repl, "RP2040", release("new"), CONFIG)
    given = {
        "files": {path: data.hex() for path, data in board.items()},
        "scripts": repl.scripts,
        "calibration": list(CALIBRATION),
    }
    sweeps = run_micropython(SCRIPT, folder, given)
    assert min(map(len, sweeps)) > 25
    return [[stage for stage, _ in groupby(sweep)] for sweep in sweeps]


@pytest.mark.parametrize("board", [packed_board, board_on_trial, tree_board, mip_board])
def test_the_board_runs_the_old_release_then_the_new_with_its_config(tmp_path, board):
    assert stages(board(), tmp_path) == [[OLD, NEW]] * 2


@pytest.mark.parametrize("board", [packed_board, tree_board])
def test_without_room_for_both_it_waits_in_between(tmp_path, board, monkeypatch):
    monkeypatch.setattr("sunward_tools._deploy.install._has_room_for_both", lambda *_: False)
    for found in stages(board(), tmp_path):  # half of the first write may hold all of the marker
        assert found in ([OLD, WAITING, NEW], [WAITING, NEW])


def test_the_room_that_a_deploy_counts_on_is_there(tmp_path):
    script = """
from power_cuts import *
from packed_board import *

def blocks_that_fit():
    with open("filler", "wb") as file:
        try:
            while file.write(bytes(4000)):
                file.flush()
        except OSError:
            pass
    size = os.stat("filler")[6]
    os.remove("filler")
    return size // 4096 + 1

def measure():
    reset()
    names = {"print": lambda line: found.append(json.loads(line))}
    for script in GIVEN["agent"] + ["room(['lib'])"]:
        exec(script, names)
    found.append(blocks_that_fit())
    exec("remove(['lib'])", names)
    found.append(blocks_that_fit())

found = []
on(Flash(image_of(GIVEN["files"], 60)), measure)
print(json.dumps(found))
"""
    repl = FakeRepl(Flash())
    BoardFiles(repl, "RP2040")
    files = {path: data.hex() for path, data in tree_board().items()}
    given = {"agent": repl.scripts, "files": files}
    (_, free, freed), before, after = run_micropython(script, tmp_path, given)
    assert free == pytest.approx(before, abs=2)
    assert free + freed == pytest.approx(after, abs=2)
