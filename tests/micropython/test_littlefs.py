"""A power cut at every flash operation, on real littlefs."""

import json

from sunward_lab.micropython import run_micropython
from sunward_lab.rigs import make_settings

PRELUDE = """
from power_cuts import *
from sunward._board import records
from sunward._devices import SENSORS
from sunward._settings import facts, stored, strict_json
from sunward._time import zone
from sunward._board.log import Log
"""


def test_a_record_is_always_the_old_or_the_new(tmp_path):
    script = """
image, rounds = blank(16), []
for n in range(1, 41):  # enough for littlefs to compact its metadata, with small and large files
    record = {"n": n, "filler": "x" * (n % 3 * 400)}
    save, load = lambda: records.save("state", record), lambda: records.load("state")
    found, image = after_every_cut(image, save, load)
    rounds.append([record.get("n", 0) for record in found])
print(json.dumps(rounds))
"""
    rounds = run_micropython(PRELUDE + script, tmp_path)
    assert sum(map(len, rounds)) > 250
    for n, found in enumerate(rounds, 1):
        assert found == sorted(found)  # once new, never old again
        assert (found[0], found[-1], set(found)) == (n - 1, n, {n - 1, n})


def test_a_new_config_is_never_lost_and_never_costs_the_calibration(tmp_path):
    script = """
def upload(text):
    with open("config.json", "w") as file:
        file.write(text)

def prepare():
    upload(GIVEN[0])
    stored.load_settings(SENSORS)
    stored.change({"phi_drive.zero_offset": 3, "tracking.step": 5}, SENSORS)
    upload(GIVEN[1])

def inspect():
    settings, warning = stored.load_settings(SENSORS)
    return [settings["tracking"]["step"], settings["phi_drive"]["zero_offset"], warning]

flash = Flash(blank(24))
on(flash, prepare)
print(json.dumps(after_every_cut(flash.data, lambda: stored.load_settings(SENSORS), inspect)[0]))
"""
    configs = [json.dumps(make_settings(tracking={"step": step})) for step in (1, 2)]
    found = run_micropython(PRELUDE + script, tmp_path, configs)
    assert len(found) > 15
    assert found == [[2, 3, ""]] * len(found)


def test_no_cut_lets_narrower_limits_move_a_fact(tmp_path):
    script = """
def upload(config):
    with open("config.json", "w") as file:
        json.dump(config, file)

def prepare():
    upload(GIVEN[0])
    stored.load_settings(SENSORS)
    stored.change({"mount.phi_min": "-10"}, SENSORS)
    upload(GIVEN[1])

def inspect():
    settings, warning = stored.load_settings(SENSORS)
    return [settings["mount"]["phi_max"], settings["phi_drive"]["zero_offset"], warning]

flash = Flash(blank(24))
on(flash, prepare)
print(json.dumps(after_every_cut(flash.data, lambda: stored.load_settings(SENSORS), inspect)[0]))
"""
    configs = [
        make_settings(mount={"type": "polar", "phi_min": -20, "phi_max": high})
        | {"phi_drive": {"pin": 16}}
        for high in (120, 40)
    ]
    found = run_micropython(PRELUDE + script, tmp_path, configs)
    assert len(found) > 5
    assert found == [[40, 50, ""]] * len(found)


def test_the_log_loses_at_most_the_event_being_written(tmp_path):
    script = """
def add(n):
    log = Log(0)
    log.add("%d %s" % (n, "x" * 150))
    log.flush()

image, rounds = blank(16), []
for n in range(1, 56):  # through two rotations
    found, image = after_every_cut(image, lambda: add(n), lambda: Log(0).latest(2))
    rounds.append([[int(text.split()[0]) for _, text in events] for events in found])
print(json.dumps(rounds))
"""
    for n, found in list(enumerate(run_micropython(PRELUDE + script, tmp_path), 1))[2:]:
        assert {tuple(events) for events in found} <= {(n - 2, n - 1), (n - 1, n)}
        assert found[-1] == [n - 1, n]


def test_format_1_keeps_opening(tmp_path):
    (tmp_path / "sunward_data").mkdir()
    (tmp_path / "sunward_data/state.b").write_bytes(b'e11d7fc3 1 {"wind": true}')
    (tmp_path / "sunward_data/future.a").write_bytes(b'c8d5cb31 2 {"wind": true}')
    (tmp_path / "sunward_data/log").write_bytes(b"sunward log 1\n1813587600 wind: wind gust\n")
    script = """
try:
    records.load("future")
except ValueError as error:
    print(json.dumps([records.load("state"), Log(0).latest(5), str(error)]))
"""
    state, log, refusal = run_micropython(PRELUDE + script, tmp_path)
    assert (state, log) == ({"wind": True}, [[1813587600, "wind: wind gust"]])
    assert "newer Sunward" in refusal
