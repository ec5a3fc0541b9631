"""Each key of the state that 1.0.0 stored has its effect, also once today's firmware has saved."""

import json

import pytest

from promises import today
from promises.released import BOARDS, REOPENED, config_of, files_of

KEYS = {"stop", "parked", "wind", "battery", "still_s", "starts", "latest", "rtc_bad"}
KEYS |= {"rtc_offset_s", "phi_drive", "secondary_drive"}


@pytest.fixture(params=["as stored", "saved again"])
def reopen(request, keep):
    def boot(name, prepare=lambda board: None):
        board = keep(today.Board(config_of(name), REOPENED, files_of(name)))
        prepare(board)
        if request.param == "saved again":  # every start is counted in the state
            board.run_for(5)
            board.power_cycle()
        board.run_for(5)
        return board

    return boot


def outcome(board):
    status = board.command("status")
    return status["state"], status["holds"]


def test_the_boards_hold_every_key_between_them():
    states = [json.loads(files_of(name)["sunward_data/state.a"][11:]) for name in BOARDS]
    assert set().union(*states) == KEYS


def test_stop_keeps_the_motors_off_until_resume(reopen):
    board = reopen("stopped")
    assert outcome(board) == ("fault", ["stop"])
    assert not board.has_moved
    assert board.command("resume")["state"] == "tracking"


def test_parked_returns_to_that_position(reopen):
    board = reopen("pan_tilt")
    assert outcome(board) == ("stow", ["parked"])
    status = board.command("status")
    assert (status["phi"], status["secondary"]) == (-25, 20)
    assert board.angles == pytest.approx([28.5, 18.8], abs=0.1)  # through its calibration


def test_wind_stows_in_a_calm_until_the_hold_has_run_out(reopen):
    board = reopen("networked")
    board.run_for(45)
    assert "wind" in outcome(board)[1]
    assert board.angles == pytest.approx([5], abs=0.1)
    board.run_for(30)
    assert outcome(board) == ("tracking", [])


def test_battery_stows_between_the_thresholds_until_it_is_charged(reopen):
    board = reopen("networked", lambda board: board.set_battery(12.2))
    board.run_for(80)
    assert outcome(board) == ("stow", ["battery"])
    board.set_battery(13)
    board.run_for(40)
    assert outcome(board) == ("tracking", [])


def test_still_s_counts_toward_a_dead_anemometer(reopen):
    def prepare(board):
        board.shift_rtc(-3600)
        board.cut_anemometer()

    board = reopen("becalmed", prepare)
    assert outcome(board) == ("tracking", [])
    board.run_for(130)  # it lacked two minutes of wind.dead_after_s
    assert outcome(board) == ("stow", ["wind"])


def test_rtc_offset_s_reads_an_rtc_that_slept_through_the_start_of_summer_time(reopen):
    board = reopen("becalmed", lambda board: board.shift_rtc(-3600))
    assert board.command("time")["unix"] == pytest.approx(board.unix, abs=3)


def test_starts_ends_in_safe_mode_until_resume(reopen):
    board = reopen("restarting")
    assert board.command("status")["state"] == "fault"
    assert not board.has_moved
    assert board.command("resume")["state"] == "tracking"


def test_latest_shows_up_an_rtc_that_went_back(reopen):
    board = reopen("pan_tilt", lambda board: board.shift_rtc(-5 * 86400))
    assert board.command("time")["unix"] is None
    assert "clock" in outcome(board)[1]


def test_rtc_bad_distrusts_the_rtc_until_the_clock_is_set(reopen):
    board = reopen("bad_clock")
    assert outcome(board) == ("no_time", ["clock"])
    board.command(f"time {round(board.unix)}")
    assert outcome(board) == ("tracking", [])


def test_phi_drive_and_secondary_drive_stay_at_stow_without_homing(reopen):
    board = reopen("geared")
    status = board.command("status")
    assert (status["state"], status["phi"], status["secondary"]) == ("stow", 0, 0)
    assert not board.has_moved
