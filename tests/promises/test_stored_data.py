"""Today's firmware opens the settings, calibration, marks and log that 1.0.0 stored."""

import json

import pytest

from promises import facts, today
from promises.clients import post_command
from promises.released import BOARDS, REOPENED, config_of, files_of, report_of


@pytest.fixture
def reopen(keep):
    def boot(name, broker=None):
        board = keep(today.Board(config_of(name), REOPENED, files_of(name), broker))
        if name == "becalmed":
            board.shift_rtc(-3600)  # it was left on winter time
        board.run_for(5)
        return board

    return boot


def assert_holds_everything(board, report):
    for line in ("settings", "set"):
        facts.assert_kept(facts.values("", report[line]), facts.values("", board.command(line)))
    marks = report["marks"]["marks"]
    assert board.command("marks")["marks"][: len(marks)] == marks
    assert board.command("log 200")["events"][: len(report["log"])] == report["log"]
    assert board.command("status")["warnings"] == []


@pytest.mark.parametrize("name", BOARDS)
def test_every_setting_calibrated_value_mark_and_event_is_there(reopen, name):
    assert_holds_everything(reopen(name), report_of(name))


@pytest.mark.parametrize("name", ["pan_tilt", "networked", "geared", "stopped"])
def test_the_rig_points_where_the_release_pointed_it(reopen, name):
    board = reopen(name)
    board.command("resume")
    board.run_for(100 if name == "networked" else 1)  # until the storm's holds are over
    for time, angles in report_of(name)["angles"].items():
        board.command(f"aim {time}")
        while board.command("status")["moving"] and board.unix < REOPENED + 300:
            board.run_for(2)
        board.run_for(1)
        assert board.angles == pytest.approx(angles, abs=0.4 if name == "geared" else 0.1), time


@pytest.mark.parametrize("name", ["pan_tilt", "networked", "stopped"])
def test_adding_to_each_record_loses_nothing(reopen, name):
    board, report = reopen(name), report_of(name)
    board.command("resume")
    board.run_for(100 if name == "networked" else 15)  # a stowed panel takes no mark
    board.command("mark")
    board.command("set tracking.wake_altitude -9")
    board.power_cycle()
    board.run_for(5)

    report["settings"]["tracking"]["wake_altitude"] = -9
    assert_holds_everything(board, report)
    assert len(board.command("marks")["marks"]) == len(report["marks"]["marks"]) + 1


@pytest.mark.parametrize("lost", ["a", "b"])
def test_either_copy_of_a_record_is_enough(keep, lost):
    files = {path: data for path, data in files_of("pan_tilt").items() if path[-2:] != f".{lost}"}
    board = keep(today.Board(config_of("pan_tilt"), REOPENED, files))
    board.run_for(5)
    assert_holds_everything(board, report_of("pan_tilt"))
    assert board.command("status")["holds"] == ["parked"]


def test_the_same_config_uploaded_again_keeps_the_calibration(keep):
    files = files_of("pan_tilt")
    files["config.json"] = files["config.accepted.json"]
    board = keep(today.Board(config_of("pan_tilt"), REOPENED, files))
    board.run_for(5)
    assert_holds_everything(board, report_of("pan_tilt"))


def test_the_hidden_secrets_still_open_the_wifi_the_broker_and_the_api(reopen, keep, tmp_path):
    broker = keep(today.Broker(tmp_path, login=("trackers", "broker-password")))
    listener = keep(today.Listener(broker))
    board = reopen("networked", broker)
    board.run_until(lambda: listener.all("farm/row-7/status"))
    status, _, body = post_command(board, "stow", "stored-secret-0123456789")
    assert (status, "parked" in json.loads(body)["holds"]) == (200, True)
