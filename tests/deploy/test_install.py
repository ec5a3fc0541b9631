import itertools
import random

import pytest

from sunward_sim._errors import SunwardError
from sunward_sim._files.bundled import MAIN_PY
from sunward_tools._deploy.install import config_file, install
from sunward_tools._deploy.repl import LinkError
from support.fake_repl import FakeRepl, Flash
from support.records import stored

MAIN = MAIN_PY.read_bytes()
OLD = {
    "main.py": MAIN + b"# of an older release\n",
    "lib/sunward/_boot.mpy": b"old boot",
    "lib/sunward/same.mpy": b"unchanged",
    "lib/sunward/_links/net/web.mpy": b"old web",
    "lib/adafruit_motor/servo.mpy": b"old servo",
    "lib/microdot.mpy": b"old microdot",
}
NEW = {
    "main.py": MAIN,
    "lib/sunward/_boot.mpy": random.Random(1).randbytes(9000),
    "lib/sunward/same.mpy": b"unchanged",
    "lib/sunward/_drives/__init__.mpy": b"",
    "lib/adafruit_motor/servo.mpy": b"new servo",
}
OLD_CONFIG, CONFIG = b'{"config": "old"}', b'{"config": "new"}'
CALIBRATION = stored("calibration", {"phi_drive.zero_offset": 2})
USERS_OWN = {
    "main.py": b"their program",
    "main.py.bak": b"their older program",
    "config.json": b"their config",
    "notes.txt": b"their notes",
    "sunward/_boot.py": b"their copy, which would be found before /lib",
    "lib/adafruit_motor/servo.py": b"their servo source",
    "lib/adafruit_motor/servo.mpy": b"their servo bytecode",
    "lib/adafruit_motor/extra.py": b"their addition",
}


def deploy(flash, release=NEW, config=CONFIG):
    return install(FakeRepl(flash), "RP2040", release, config)


def boot(flash):
    """As the firmware takes a config in."""
    flash.files["config.accepted.json"] = flash.files.pop("config.json")
    flash.files |= Flash(stored("settings", {"format": 1}) | CALIBRATION).files


def tracker(release=OLD, config=OLD_CONFIG):
    flash = Flash()
    deploy(flash, release, config)
    boot(flash)
    return Flash(flash.files)


def users_board():
    return Flash(USERS_OWN)


def starts_sunward(flash):
    """Runs the board's real main.py: the fake REPL has no `sunward._boot` to import."""
    try:
        printed = FakeRepl(flash).run(flash.files["main.py"])
    except KeyError:
        return True
    assert "sunward deploy" in printed
    return False


def code_on(flash):
    return {
        path: data
        for path, data in flash.files.items()
        if path.startswith(("lib/", "sunward/")) and path.endswith((".py", ".mpy"))
        if "extra" not in path
    }


def code_of(release):
    return {path: data for path, data in release.items() if path != "main.py"}


def assert_is_installed(flash):
    assert code_on(flash) == code_of(NEW)
    assert flash.files["main.py"] == MAIN
    assert flash.files["config.json"] == CONFIG
    assert starts_sunward(flash)
    assert not [path for path in flash.files if "_net" in path or "sunward_deploy" in path]


@pytest.mark.parametrize("board", [Flash, tracker, users_board])
def test_a_cut_at_any_step_leaves_a_whole_release_or_waits_and_the_next_deploy_mends_it(board):
    precious = {*board().files.values()} & {*USERS_OWN.values(), *CALIBRATION.values()}
    for cut_at in itertools.count():
        flash = board()
        flash.cut_at = cut_at
        try:
            deploy(flash)
            break
        except LinkError:
            flash.cut_at = None
        if flash.files.get("main.py") == USERS_OWN["main.py"]:
            assert flash.files == board().files
        elif "main.py" in flash.files and starts_sunward(flash):
            assert code_on(flash) in (code_of(OLD), code_of(NEW))
            assert flash.files.get("config.json", CONFIG) == CONFIG

        deploy(flash)
        assert_is_installed(flash)
        assert precious <= {*flash.files.values()}
        assert board is users_board or not [path for path in flash.files if ".bak" in path]
    assert cut_at > 30
    assert_is_installed(flash)


def test_the_users_files_are_renamed_and_each_is_reported(capsys):
    flash = users_board()
    deploy(flash)
    warnings = capsys.readouterr().err
    for path, backup in {
        "main.py": "main.py.bak2",
        "config.json": "config.json.bak",
        "lib/adafruit_motor/servo.py": "lib/adafruit_motor/servo.py.bak",
    }.items():
        assert flash.files[backup] == USERS_OWN[path]
        assert f"{path} as {backup}\n" in warnings
    assert "sunward.bak/_boot.py" in flash.files
    assert {"notes.txt", "lib/adafruit_motor/extra.py"} < flash.files.keys()


def test_an_edited_main_py_is_kept_too():
    flash = tracker()
    flash.files["main.py"] += b"print('mine')"
    deploy(flash)
    assert flash.files["main.py.bak"].endswith(b"print('mine')")


def test_an_unchanged_deploy_writes_nothing_and_names_the_calibrated_keys():
    flash = tracker(NEW, CONFIG)
    assert deploy(flash) == ["phi_drive.zero_offset"]
    assert flash.changes == 0


def test_only_what_differs_is_copied(capsys):
    flash = tracker(NEW, CONFIG)
    flash.files["lib/sunward/same.mpy"] = b"unchangeD"
    capsys.readouterr()
    deploy(flash)
    assert "Copying 1 file," in capsys.readouterr().err
    assert code_on(flash) == code_of(NEW)
    assert "config.json" not in flash.files


@pytest.mark.parametrize("damage", [b"\xff" * 40, None])
def test_the_config_is_sent_again_if_the_stored_settings_are_unusable(damage):
    flash = tracker(NEW, CONFIG)
    del flash.files["sunward_data/settings.a"]
    if damage:
        flash.files["sunward_data/settings.a"] = damage
    deploy(flash)
    assert flash.files["config.json"] == CONFIG


@pytest.mark.parametrize("manifest", [b"", b"[1]", b'{"format": 2}', b'{"format": 1, "files": 3}'])
def test_an_unreadable_manifest_loses_nothing(manifest):
    flash = tracker()
    flash.files["lib/sunward/installed.json"] = manifest
    deploy(flash)
    assert flash.files["lib/adafruit_motor/servo.mpy.bak"] == b"old servo"
    assert starts_sunward(flash)


def test_too_little_room_is_found_before_anything_changes():
    flash = tracker()
    flash.blocks -= flash.statvfs("")[4] - 2
    with pytest.raises(SunwardError, match=r"\d+ kB short, so nothing was changed: delete"):
        deploy(flash)
    assert flash.changes == 0


def test_a_filesystem_that_fills_up_all_the_same_is_explained(monkeypatch):
    monkeypatch.setattr("sunward_tools._deploy.install.blocks_needed", lambda *_: 0)
    flash = Flash(blocks=11)
    with pytest.raises(SunwardError, match="filesystem is full: delete"):
        deploy(flash)
    assert not starts_sunward(flash)


def test_a_file_that_reads_back_wrong_never_runs():
    flash = tracker()
    put = flash.put
    flash.put = lambda path, data: put(path, data and data.replace(b"new servo", b"new serv0"))
    with pytest.raises(SunwardError, match=r"servo\.mpy reads back wrong"):
        deploy(flash)
    assert not starts_sunward(flash)


@pytest.mark.parametrize(
    ("platform", "chip", "registers", "timeouts"),
    [
        # WATCHDOG_BASE in each datasheet, plus 0x3000 for the alias that clears bits
        ("rp2", "RP2040", {0x40058000 + 0x3000: 1 << 30}, []),
        ("rp2", "RP2350", {0x400D8000 + 0x3000: 1 << 30}, []),
        ("esp32", "ESP32", {}, [86_400_000]),
    ],
)
def test_any_programs_watchdog_is_put_off(platform, chip, registers, timeouts):
    repl = FakeRepl(Flash(), platform)
    install(repl, chip, NEW, CONFIG)
    assert (repl.machine.mem32, repl.machine.timeouts) == (registers, timeouts)


def test_a_network_name_beyond_ascii_is_sent_as_utf8():
    assert "Café 🌞".encode() in config_file({"network": {"ssid": "Café 🌞"}})
