"""The loader and its pack on real MicroPython and littlefs, with a power cut at every write."""

import pytest

from sunward_lab.micropython import run_micropython
from sunward_tools._deploy.pack import pack
from sunward_tools._deploy.release import PACK
from support.releases import CONFIG, files, mip_board, packed_board, release

PRELUDE = """
from power_cuts import *
from packed_board import *
image = image_of(GIVEN["files"], 40)

def observe():
    ran = boot()
    try:
        open("log", "w").close()  # it brings back any file that a cut rename has hidden
    except OSError:
        pass
    left = os.listdir("sunward_update") if "sunward_update" in os.listdir() else []
    return [ran, sorted(left), list(watchdogs_ms), read("config.json")]
"""
OLD, NEW = ["old", "old"], ["new", "new"]


def run(script, folder, board, **given):
    in_hex = {path: data.hex() for path, data in board.items()}
    return run_micropython(PRELUDE + script, folder, {"files": in_hex, **given})


def updating(*names):
    staged = {"release": release("new")[PACK], "config": CONFIG}
    return packed_board() | {f"sunward_update/{name}": staged.get(name, b"") for name in names}


def boots(folder, board, count=1):
    script = f"print(json.dumps(on(Flash(image), lambda: [observe() for _ in range({count})])))"
    return run(script, folder, board)


@pytest.mark.parametrize("marker", [None, "receiving", "waiting", "failed"])
def test_an_update_that_is_not_due_is_left_alone(tmp_path, marker):
    names = sorted(filter(None, ["release", "config", marker]))
    assert boots(tmp_path, updating(*names)) == [[OLD, names, [], None]]


def test_a_release_is_tried_once_under_a_watchdog(tmp_path):
    tried, after, later = boots(tmp_path, updating("go", "release"), 3)
    assert tried == [NEW, ["release", "trial"], [8000], None]
    assert after == later == [OLD, ["failed", "release"], [], None]


def test_a_config_alone_is_tried_on_the_installed_release(tmp_path):
    assert boots(tmp_path, updating("go", "config")) == [[OLD, ["config", "trial"], [8000], None]]


def test_a_release_that_is_no_pack_dies_with_the_watchdog_running(tmp_path):
    script = """
def twice():
    try:
        boot()
    except ImportError as error:
        return [str(error), list(watchdogs_ms), boot()]
print(json.dumps(on(Flash(image), twice)))
"""
    board = updating("go") | {"sunward_update/release": b"sunward pack 2\n\0"}
    assert run(script, tmp_path, board) == ["bad pack: run `sunward deploy`", [8000], OLD]


@pytest.mark.parametrize("port", ["rp2", "esp32"])
@pytest.mark.parametrize(
    ("marker", "outcomes"),
    [
        ("passed", [[NEW, [], [], CONFIG.hex()]]),
        ("trial", [[OLD, ["config", "failed", "release"], [], None]]),
        (
            "go",
            [
                [NEW, ["config", "release", "trial"], [8000], None],
                [OLD, ["config", "failed", "release"], [], None],
            ],
        ),
    ],
)
def test_the_power_may_fail_at_any_point(tmp_path, port, marker, outcomes):
    script = """
Flash.page = PAGES[GIVEN["port"]]
print(json.dumps(after_every_cut(image_of(GIVEN["files"], 40), boot, observe)[0]))
"""
    found = run(script, tmp_path, updating(marker, "release", "config"), port=port)
    assert len(found) > 1
    assert [each for each in found if each not in outcomes] == []


@pytest.mark.parametrize("marker", ["go", "trial", "passed"])
def test_a_flash_that_takes_no_write_runs_the_installed_release(tmp_path, marker):
    script = """
class Full(Flash):
    def writeblocks(self, block, buffer, offset=0):
        return -28
print(json.dumps(on(Full(image), observe)))
"""
    names = sorted([marker, "release", "config"])
    assert run(script, tmp_path, updating(*names)) == [OLD, names, [], None]


def test_loose_files_outrank_the_loader_but_not_a_packs_libraries(tmp_path):
    assert boots(tmp_path, mip_board() | release("new"))[0][0] == OLD
    library = {"lib/adafruit_motor/servo.py": b"NAME = 'theirs'"}
    assert boots(tmp_path, library | release("new"))[0][0] == NEW


def test_every_file_is_found_and_nothing_else_even_after_a_rename_and_a_chdir(tmp_path):
    script = """
def look(path):
    try:
        mode, size = os.stat(path)[0], os.stat(path)[6]
    except OSError as error:
        return error.args[0]
    if mode == 0x4000:
        return os.listdir(path)
    with open(path, "rb") as file:
        return file.read(size).decode()

def browse():
    reset()
    import sunward
    os.rename(sunward._pack.path, "/flash/moved")
    sunward._pack.path = "/flash/moved"
    os.chdir("lib")
    try:
        open("/fw/a", "wb")
    except OSError as error:
        facts = [sunward.__version__, sunward._LOADER, error.args[0], len(os.statvfs("/fw"))]
    return [facts, [look("/fw" + path) for path in GIVEN["paths"]]]
print(json.dumps(on(Flash(image), browse)))
"""
    contents = {f"d/{n}": str(n) * (n % 9) for n in range(300)} | {"ab": "1", "ba": "2"}
    packed = pack({path: text.encode() for path, text in contents.items()}, "2.1.0")
    paths = [*(f"/{path}" for path in contents), "", "/d", "/d/300", "/a", "/ab.py"]
    facts, found = run(script, tmp_path, release("new") | {PACK: packed}, paths=paths)
    assert facts == ["2.1.0", 1, 1, 10]  # EPERM
    assert found == [*contents.values(), [], [], 2, 2, 2]  # ENOENT


def test_a_path_that_the_loader_could_not_find_is_refused():
    for path in ("two words", "source.py"):
        with pytest.raises(ValueError, match=path):
            pack(files("new") | {path: b""}, "1.0.0")
