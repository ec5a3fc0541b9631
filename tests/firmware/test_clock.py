import pytest

from sunward_lab.rigs import GREENSBORO, MORNING, events, make_settings, running, unix
from sunward_sim._errors import InputError
from sunward_sim._rig.rtc import ADDRESS
from sunward_sim._run.installation import Installation

NEW_YORK = {**GREENSBORO, "tz_rule": "EST5EDT,M3.2.0,M11.1.0"}
GPS = {"rx_pin": 9, "tx_pin": 8}
SPOILERS = {
    "oscillator stopped": lambda rtc: rtc.flag_stop(),
    "bad BCD": lambda rtc: rtc.garbled.update({rtc.layout[1]: 0x1F}),
    "before this release": lambda rtc: rtc.jump(-20 * 365 * 86400),
    "froze": lambda rtc: rtc.freeze(True),
}


def clock_error_s(installation):
    return installation.command("time")["unix"] - installation.board.unix


def skip_for(installation, seconds):
    installation.exact = False
    installation.run_for(seconds)
    installation.exact = True


@pytest.mark.parametrize("chip", ["ds3231", "ds1307", "pcf8523"])
@pytest.mark.parametrize("reason", SPOILERS)
def test_a_bad_rtc_at_boot_holds_the_safe_position_and_says_why(chip, reason):
    installation = Installation(make_settings(clock={"rtc": chip}, park={"stow_phi": 7}), MORNING)
    SPOILERS[reason](installation.rtc)
    installation.run_for(8)
    status = installation.command("status")
    assert (status["state"], status["time"]) == ("no_time", None)
    assert reason in status["reason"]
    assert installation.rig.angles() == [pytest.approx(7, abs=0.1)]

    if reason == "froze":
        installation.rtc.freeze(False)
    installation.set_clock()
    installation.run_for(15)
    installation.power_cycle()
    installation.run_for(8)
    assert installation.state == "tracking"
    assert abs(clock_error_s(installation)) <= 2


@pytest.mark.parametrize("jump_s", [-7200, 30, 86400 * 400])
def test_a_jumping_rtc_is_not_followed_but_put_right(jump_s):
    installation = running()
    installation.rtc.jump(jump_s)
    skip_for(installation, 700)
    assert abs(clock_error_s(installation)) <= 2
    assert installation.rtc.seconds == pytest.approx(installation.board.unix, abs=2)
    assert "RTC is wrong (it froze or jumped)" in events(installation)


def test_an_rtc_that_froze_is_not_believed_after_a_reboot_even_if_it_ticks_again():
    installation = running()
    installation.rtc.freeze(True)
    skip_for(installation, 700)
    installation.power_cycle(7200)
    installation.rtc.freeze(False)
    installation.run_for(20)
    assert installation.state == "no_time"


def test_an_rtc_that_went_back_during_a_power_cut_is_not_believed():
    installation = running(unix("2027-06-21T23:55"))
    skip_for(installation, 1500)
    installation.rtc.jump(-30 * 86400)
    installation.power_cycle()
    installation.run_for(5)
    assert "went backwards" in installation.command("status")["reason"]


def test_an_outage_is_bridged_across_the_ticks_wrap_but_not_for_ever():
    installation = running(clock={"bridge_s": 3600})  # the board's ticks wrap after two minutes
    del installation.board.i2c[ADDRESS]
    skip_for(installation, 3000)
    status = installation.command("status")
    assert (status["state"], status["clock"]["source"]) == ("tracking", "ticks")
    assert abs(clock_error_s(installation)) <= 2
    skip_for(installation, 700)
    assert installation.state == "no_time"
    installation.board.i2c[ADDRESS] = installation.rtc
    installation.run_for(15)
    assert installation.state == "tracking"


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_a_stuck_bus_is_clocked_free(board):
    installation = Installation(make_settings(board), MORNING)
    installation.board.i2c_stuck_clocks = 9
    installation.run_for(2)
    assert installation.state == "tracking"


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_the_internal_rtc_gives_the_same_instant_on_both_epochs(board):
    installation = running(board=board, clock={"rtc": "internal"})
    assert installation.command("time")["rtc_unix"] == pytest.approx(installation.board.unix, abs=2)


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_local_time_written_by_thonny_is_never_taken_for_utc(board):
    installation = running(board=board, clock={"rtc": "internal"})
    installation.runner.shut_down(KeyboardInterrupt())
    installation.board.rtc_offset_us = -4 * 3600 * 10**6
    installation.runner = None  # a soft reset, which leaves the RTC running
    installation.run_for(5)
    assert installation.state == "no_time"


@pytest.mark.parametrize(("board", "state"), [("esp32", "tracking"), ("pico", "no_time")])
def test_only_the_esp32_keeps_its_internal_time_through_a_reboot(board, state):
    installation = running(board=board, clock={"rtc": "internal"})
    installation.command("reboot")
    installation.run_for(5)
    assert installation.state == state


@pytest.mark.parametrize("is_off", [False, True])
def test_an_rtc_on_local_time_crosses_into_summer_time(is_off):
    installation = running(unix("2027-03-14T06:30"), site=NEW_YORK, clock={"holds": "local"})
    if is_off:
        installation.power_cycle(3600)
    skip_for(installation, 3600)
    assert abs(clock_error_s(installation)) <= 2
    assert installation.rtc.seconds == pytest.approx(installation.board.unix - 4 * 3600, abs=3)
    assert installation.command("time")["local"].endswith("-04:00")


def test_a_date_before_the_release_cannot_be_set():
    with pytest.raises(InputError, match="not_before"):
        running().command("time 2021-01-01T00:00:00Z")


@pytest.mark.parametrize("spoil", [lambda rtc: rtc.flag_stop(), lambda rtc: rtc.jump(5000)])
def test_gps_corrects_the_rtc(spoil):
    installation = Installation(make_settings(gps=GPS), MORNING)
    spoil(installation.rtc)
    installation.run_for(20)
    assert installation.state == "tracking"
    assert installation.rtc.seconds == pytest.approx(installation.board.unix, abs=2)


@pytest.mark.parametrize(
    ("fault", "problem"),
    [("void", "no fix"), ("rollover", "week rollover"), ("noise", "bad checksum")],
)
def test_bad_gps_never_changes_the_time(fault, problem):
    start = unix("2050-06-21T14:20")  # 1024 weeks earlier is still after the release
    installation = Installation(make_settings(gps=GPS), start)
    installation.sensors["gps"].suffers[fault] = True
    installation.run_for(20)
    assert installation.command("status")["gps"]["problem"] == problem
    assert abs(clock_error_s(installation)) <= 2


def test_ntp_is_refused_while_it_disagrees_with_gps():
    installation = running(gps=GPS)
    tracker = installation.runner.system.tracker
    for _ in range(5):
        installation.run_for(2)
        now_ms = installation.runner.hardware.ticks_ms()
        assert not tracker.offer_time("ntp", int(installation.board.unix) + 3600, now_ms)[0]
    assert "ntp time refused: it disagrees with gps" in events(installation)


def test_gps_supplies_the_place_if_asked():
    elsewhere = {"site": {"latitude": 40.0, "longitude": -105.0}}
    installation = running(gps={**GPS, "use_position": True}, actual=elsewhere, seconds=20)
    site = installation.command("settings site")["site"]
    assert site == pytest.approx(elsewhere["site"], abs=1e-4)
    assert not installation.violations.counts
