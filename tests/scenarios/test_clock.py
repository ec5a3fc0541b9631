"""The RTC and the GPS fail, and the rig never follows a wrong time."""

from datetime import datetime

import pytest

from scenarios.rigs import GPS, MORNING, later, on_the_sun, phi, running, state


def the_time(start, seconds):
    """Equals the Unix time so long after `start`, as nearly as a clock is set."""
    return pytest.approx(start.timestamp() + seconds, abs=2)


@pytest.mark.parametrize("chip", ["ds3231", "ds1307", "pcf8523"])
@pytest.mark.parametrize(
    ("fault", "lasts_s", "why"),
    [("RTC stopped", 0, "oscillator stopped"), ("RTC frozen", 8, "froze")],
)
def test_a_bad_rtc_at_boot_holds_the_safe_position_and_says_why(chip, fault, lasts_s, why):
    tracker = running(seconds=0, clock={"rtc": chip}, park={"stow_phi": 7})
    with tracker.fault(fault):
        tracker.run(lasts_s)
    tracker.run(8 - lasts_s)
    status = tracker.command("status")
    assert (status["state"], status["time"]) == ("no_time", None)
    assert why in status["reason"]
    assert phi(tracker) == pytest.approx(7, abs=0.1)

    tracker.command(f"time {later(MORNING, 8):%Y-%m-%dT%H:%M:%SZ}")
    tracker.run(15)
    tracker.cut_power(1)
    tracker.run(8)
    assert (state(tracker), phi(tracker)) == ("tracking", on_the_sun(MORNING, 32))
    assert tracker.command("time")["unix"] == the_time(MORNING, 32)


def test_an_rtc_that_froze_is_not_believed_after_a_reboot_even_if_it_ticks_again():
    tracker = running()
    with tracker.fault("RTC frozen"):
        tracker.run(700)
        tracker.cut_power(7200)
    tracker.run(20)
    assert (state(tracker), phi(tracker)) == ("no_time", pytest.approx(0, abs=0.1))


def test_an_outage_is_bridged_across_the_ticks_wrap_but_not_for_ever():
    tracker = running(clock={"bridge_s": 3600})  # the board's ticks wrap after two minutes
    with tracker.fault("RTC absent"):
        tracker.run(3000)
        status = tracker.command("status")
        assert (status["state"], status["clock"]["source"]) == ("tracking", "ticks")
        assert tracker.command("time")["unix"] == the_time(MORNING, 3010)
        assert phi(tracker) == on_the_sun(MORNING, 3010)
        tracker.run(700)
        assert (state(tracker), phi(tracker)) == ("no_time", pytest.approx(0, abs=0.1))
    tracker.run(15)
    assert (state(tracker), phi(tracker)) == ("tracking", on_the_sun(MORNING, 3725))


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_the_internal_rtc_gives_the_same_instant_on_both_epochs(board):
    tracker = running(board=board, clock={"rtc": "internal"})
    assert tracker.command("time")["rtc_unix"] == the_time(MORNING, 10)


@pytest.mark.parametrize(("board", "after"), [("esp32", "tracking"), ("pico", "no_time")])
def test_only_the_esp32_keeps_its_internal_time_through_a_reboot(board, after):
    tracker = running(board=board, clock={"rtc": "internal"})
    tracker.command("reboot")
    tracker.run(5)
    assert state(tracker) == after


def test_a_date_before_the_release_cannot_be_set():
    with pytest.raises(ValueError, match="not_before"):
        running().command("time 2021-01-01T00:00:00Z")


def test_gps_sets_an_rtc_that_stopped():
    tracker = running(seconds=0, gps=GPS)
    with tracker.fault("RTC stopped"):
        tracker.cut_power(3600)
    tracker.run(20)
    assert (state(tracker), phi(tracker)) == ("tracking", on_the_sun(MORNING, 3620))

    with tracker.fault("GPS void"):  # so that the time can come only from the RTC
        tracker.cut_power(1)
        tracker.run(5)
        assert tracker.command("time")["unix"] == the_time(MORNING, 3626)


@pytest.mark.parametrize(
    ("fault", "problem"),
    [("GPS void", "no fix"), ("GPS rollover", "week rollover"), ("GPS noise", "bad checksum")],
)
def test_bad_gps_never_changes_the_time(fault, problem):
    start = datetime.fromisoformat("2050-06-21T14:20Z")  # 1024 weeks earlier is after the release
    tracker = running(start, seconds=0, gps=GPS)
    with tracker.fault(fault):
        tracker.run(20)
        assert tracker.command("status")["gps"]["problem"] == problem
        assert tracker.command("time")["unix"] == the_time(start, 20)


def test_gps_supplies_the_place_if_asked():
    elsewhere = {"latitude": 40.0, "longitude": -105.0}
    tracker = running(gps=GPS | {"use_position": True}, actual={"site": elsewhere}, seconds=20)
    assert tracker.command("settings site")["site"] == pytest.approx(elsewhere, abs=1e-4)
    assert not tracker.violations
