"""What a deploy decides. tests/micropython/test_deploy_cuts.py runs it on real littlefs."""

import itertools

import pytest

from sunward_sim._errors import SunwardError
from sunward_tools._deploy.install import config_file, install
from sunward_tools._deploy.plan import SPARE_BLOCKS, UNFINISHED
from sunward_tools._deploy.release import LOADER, MAIN, PACK
from sunward_tools._deploy.repl import LinkError
from support.fake_repl import FakeRepl, Flash
from support.releases import (
    CALIBRATION,
    CONFIG,
    DATA,
    board_on_trial,
    mip_board,
    packed_board,
    release,
    tree_board,
)

USERS_OWN = {
    "main.py": b"their program",
    "main.py.bak": b"their older program",
    "config.json": b"their config",
    "notes.txt": b"their notes",
    "sunward/_boot.py": b"their copy, which would be found before /lib",
    "lib/sunward.py": b"their module, which would be found before the loader",
    "lib/sunward.mpy": b"their bytecode",
    "lib/adafruit_motor/servo.py": b"their servo source",
}


def deploy(flash, code=None):
    return install(FakeRepl(flash), "RP2040", code or release("new"), CONFIG)


def up_to_date():
    return Flash(release("new") | DATA | {"config.accepted.json": CONFIG})


def with_free_blocks(files, count):
    flash = Flash(files)
    flash.blocks -= flash.statvfs("")[4] - count
    return flash


def files_on(flash):
    return {path: data for path, data in flash.files.items() if data is not None}


def users_board():
    return USERS_OWN


def assert_is_installed(flash):
    assert (release("new") | {"config.json": CONFIG}).items() <= flash.files.items()
    left = ("sunward_deploy", "lib/sunward_deploy", "sunward_update", "lib/sunward/", "sunward/")
    assert not [path for path in flash.files if f"{path}/".startswith(left)]


@pytest.mark.parametrize(
    "board", [dict, packed_board, board_on_trial, tree_board, mip_board, users_board]
)
def test_after_a_cut_at_any_step_the_next_deploy_finishes_and_nothing_is_lost(board):
    precious = {*board().values()} & {*USERS_OWN.values(), *CALIBRATION.values()}
    for cut_at in itertools.count():
        flash = Flash(board())
        flash.cut_at = cut_at
        try:
            deploy(flash)
            break
        except LinkError:
            flash.cut_at = None
        assert UNFINISHED not in flash.files
        deploy(flash)
        assert_is_installed(flash)
        assert precious <= {*flash.files.values()}
        assert board is users_board or not [path for path in flash.files if ".bak" in path]
        assert ("lib/adafruit_motor" in flash.files) == (board in (mip_board, users_board))
    assert cut_at > 15
    assert_is_installed(flash)


def test_the_users_files_are_kept_and_each_is_reported(capsys):
    flash = Flash(USERS_OWN)
    deploy(flash)
    warnings = capsys.readouterr().err
    for path, backup in {
        "main.py": "main.py.bak2",
        "config.json": "config.json.bak",
        "lib/sunward.py": "lib/sunward.py.bak",
        "lib/sunward.mpy": "lib/sunward.mpy.bak",
    }.items():
        assert flash.files[backup] == USERS_OWN[path]
        assert f"{path} as {backup}\n" in warnings
    assert "sunward.bak/_boot.py" in flash.files
    assert {"notes.txt", "lib/adafruit_motor/servo.py"} < flash.files.keys()


@pytest.mark.parametrize("board", [packed_board, tree_board])
def test_an_edited_main_py_is_kept_too(board):
    flash = Flash(board())
    flash.files[MAIN] += b"print('mine')"
    deploy(flash)
    assert flash.files["main.py.bak"].endswith(b"print('mine')")


def test_an_edited_library_outlives_its_tree():
    flash = Flash(tree_board() | {"lib/adafruit_motor/servo.mpy": b"edited"})
    deploy(flash)
    assert flash.files["lib/adafruit_motor/servo.mpy"] == b"edited"


@pytest.mark.parametrize("manifest", [b"", b"[1]", b'{"format": 2}', b'{"format": 1, "files": 3}'])
def test_an_unreadable_manifest_loses_nothing(manifest):
    flash = Flash(tree_board() | {"lib/sunward/installed.json": manifest})
    deploy(flash)
    assert_is_installed(flash)
    assert {"lib/adafruit_motor/servo.mpy", "main.py.bak"} < flash.files.keys()


def test_an_unchanged_deploy_writes_nothing_and_names_the_calibrated_keys():
    flash = up_to_date()
    assert deploy(flash) == ["phi_drive.zero_offset"]
    assert flash.changes == 0


@pytest.mark.parametrize(
    ("path", "sent"),
    [
        (PACK, ["sunward_update/release", "sunward_update/passed"]),
        (LOADER, ["lib/sunward_deploy.tmp"]),
        ("config.accepted.json", ["sunward_update/config", "sunward_update/passed"]),
    ],
)
def test_only_what_differs_is_sent(path, sent):
    flash = up_to_date()
    flash.files[path] = flash.files[path][:-1] + b"?"
    repl = FakeRepl(flash)
    install(repl, "RP2040", release("new"), CONFIG)
    assert [script.split("'")[1] for script in repl.scripts if "= Upload(" in script] == sent
    assert release("new").items() <= flash.files.items()


@pytest.mark.parametrize("damage", [b"\xff" * 40, None])
def test_the_config_is_sent_again_if_the_stored_settings_are_unusable(damage):
    flash = up_to_date()
    del flash.files["sunward_data/settings.a"]
    if damage:
        flash.files["sunward_data/settings.a"] = damage
    deploy(flash)
    assert flash.files["config.json"] == CONFIG


def test_a_deploy_of_loose_files_that_was_cut_short_is_finished():
    flash = Flash(tree_board() | {UNFINISHED: b""})
    deploy(flash)
    assert_is_installed(flash)


def test_an_update_that_has_passed_is_completed_even_if_the_deploy_is_refused():
    update = {"sunward_update/passed": b"", "sunward_update/config": b"its config"}
    flash = with_free_blocks(packed_board() | update, 2)
    with pytest.raises(SunwardError, match="kB short"):
        deploy(flash)
    assert files_on(flash) == packed_board() | {"config.json": b"its config"}


@pytest.mark.parametrize("board", [packed_board, tree_board])
def test_with_room_for_one_release_it_warns_and_main_py_waits_meanwhile(board, capsys):
    large = release("new")
    large[PACK] += bytes(60 * 4096)
    old = board()
    old[PACK if PACK in old else "lib/sunward/filler"] += bytes(60 * 4096)
    flash = with_free_blocks(old, SPARE_BLOCKS + 10)
    flash.cut_at = 1
    with pytest.raises(LinkError):
        deploy(flash, large)
    assert "no room for the new release beside the old" in capsys.readouterr().err
    assert files_on(flash) == old | {UNFINISHED: b""}
    assert "run `sunward deploy` again" in FakeRepl(flash).run(flash.files[MAIN])

    flash.cut_at = None
    deploy(flash, large)
    assert files_on(flash) == large | DATA | {"config.json": CONFIG}


def test_too_little_room_is_found_before_anything_changes():
    flash = with_free_blocks(tree_board(), 2)
    with pytest.raises(SunwardError, match=r"\d+ kB short, so nothing was installed: delete"):
        deploy(flash)
    assert flash.changes == 0


def test_a_filesystem_that_fills_up_all_the_same_is_explained_and_emptied_again(monkeypatch):
    monkeypatch.setattr("sunward_tools._deploy.install._has_room_for_both", lambda *_: True)
    flash = with_free_blocks(packed_board(), 4)
    with pytest.raises(SunwardError, match="filesystem is full: delete"):
        deploy(flash)
    assert files_on(flash) == packed_board()


def test_a_release_that_reads_back_wrong_never_runs():
    flash = Flash(packed_board())
    put = flash.put
    flash.put = lambda path, data: put(path, data and data.replace(b"servo", b"serv0"))
    with pytest.raises(SunwardError, match="release reads back wrong"):
        deploy(flash)
    assert files_on(flash) == packed_board()


@pytest.mark.parametrize(
    ("platform", "chip", "registers", "timeouts"),
    [
        # WATCHDOG_BASE in each datasheet, plus 0x3000 for the alias that clears bits
        ("rp2", "RP2040", {0x40058000 + 0x3000: 1 << 30}, []),
        ("rp2", "RP2350", {0x400D8000 + 0x3000: 1 << 30}, []),
        ("esp32", "ESP32", {}, [30_000]),
    ],
)
def test_any_programs_watchdog_is_replaced(platform, chip, registers, timeouts):
    repl = FakeRepl(Flash(), platform)
    install(repl, chip, release("new"), CONFIG)
    assert (repl.machine.mem32, repl.machine.timeouts) == (registers, timeouts)


def test_a_refused_deploy_does_not_leave_an_esp32s_own_program_to_be_reset():
    repl = FakeRepl(with_free_blocks(USERS_OWN, 2), "esp32")
    with pytest.raises(SunwardError, match="kB short"):
        install(repl, "ESP32", release("new"), CONFIG)
    assert repl.machine.timeouts[-1] == 86_400_000


def test_a_network_name_beyond_ascii_is_sent_as_utf8():
    assert "Café 🌞".encode() in config_file({"network": {"ssid": "Café 🌞"}})
