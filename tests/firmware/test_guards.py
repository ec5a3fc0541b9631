"""Wind, battery and switches, and the order in which they outrank each other."""

import pytest

from sunward_lab.rigs import MORNING, NIGHT, make_settings, running
from sunward_sim._errors import InputError
from sunward_sim._run.installation import Installation

WIND = {"pin": 15, "stow_above_m_s": 12, "resume_below_m_s": 8, "hold_s": 60, "stow_phi": 5}
ANALOG = {**WIND, "pin": 27, "sensor": "analog"}
BATTERY = {"pin": 26, "divider": 5, "stow_below_v": 11.5, "resume_above_v": 12.5}
SWITCHES = {"stow_pin": 10, "stop_pin": 11}


def blow(installation, speed_m_s, seconds):
    installation.wind.gusts_m_s = [speed_m_s]
    installation.run_for(seconds)
    return installation.state


@pytest.mark.parametrize("wind", [WIND, ANALOG])
@pytest.mark.parametrize("mode", ["tracking", "night", "manual", "clean"])
@pytest.mark.parametrize("phase_s", [0, 0.3, 0.6])
def test_the_stow_starts_within_two_seconds_of_a_gust(wind, mode, phase_s):
    installation = running(
        NIGHT if mode == "night" else MORNING, wind=wind, park={"night_phi": -30}
    )
    if mode in ("manual", "clean"):
        installation.command("goto -20" if mode == "manual" else "stow clean")
    installation.run_for(5 + phase_s)
    (before,) = installation.rig.angles()
    blow(installation, 12.5, 2)
    assert installation.rig.angles()[0] > before
    assert blow(installation, 12.5, 4) == "stow"
    assert installation.rig.angles() == [pytest.approx(5, abs=0.1)]


def test_wind_stows_with_no_valid_time():
    installation = Installation(make_settings(wind=WIND), MORNING)
    installation.exact = True
    installation.rtc.flag_stop()
    installation.run_for(5)
    installation.command("goto 50")
    assert blow(installation, 15, 2) == "stow"


@pytest.mark.parametrize("wind", [WIND, ANALOG])
def test_hysteresis_and_hold_time(wind):
    installation = running(wind=wind)
    assert blow(installation, 11.7, 30) == "tracking"
    assert blow(installation, 13, 3) == "stow"
    assert blow(installation, 8.5, 200) == "stow"
    assert blow(installation, 7, 55) == "stow"
    assert blow(installation, 7, 10) == "tracking"


def test_a_high_mean_stows_below_the_gust_threshold():
    installation = running(wind={**WIND, "mean_above_m_s": 9, "mean_s": 60}, seconds=60)
    assert blow(installation, 11, 30) == "tracking"
    assert blow(installation, 11, 120) == "stow"
    assert installation.command("status")["reason"] == "high mean wind"


def test_the_mean_does_not_start_from_a_calm_after_a_restart():
    installation = running(wind={**WIND, "mean_above_m_s": 9})
    installation.wind.gusts_m_s = [11]
    installation.power_cycle()
    assert blow(installation, 11, 3) == "stow"


def test_the_hold_survives_a_power_cut_without_one_pulse_toward_the_sun():
    installation = running(wind=WIND)
    blow(installation, 20, 5)
    installation.wind.gusts_m_s = [0]
    moves = installation.rig.shafts[0].moves
    installation.power_cycle()
    assert blow(installation, 0, 55) == "stow"
    assert installation.rig.shafts[0].moves == moves
    assert blow(installation, 0, 15) == "tracking"


@pytest.mark.parametrize(("wind", "after_s"), [(ANALOG, 2), ({**WIND, "dead_after_s": 100}, 103)])
def test_a_dead_sensor_stows_until_it_is_mended(wind, after_s):
    installation = running(wind=wind)
    installation.sensors["wind"].is_cut = True
    assert blow(installation, 3, after_s) == "stow"
    assert "anemometer" in installation.command("status")["reason"]
    installation.power_cycle()
    assert blow(installation, 3, 90) == "stow"
    installation.sensors["wind"].is_cut = False
    assert blow(installation, 3, 65) == "tracking"


def test_a_silent_feed_stows():
    installation = running(wind={"feed": True, "feed_timeout_s": 30}, seconds=100)
    assert installation.state == "tracking"
    installation.feed.is_silent = True
    installation.run_for(31)
    assert installation.command("status")["reason"] == "the wind feed is silent"


def test_no_command_overrides_a_wind_stow():
    installation = running(wind=WIND)
    blow(installation, 20, 3)
    with pytest.raises(InputError, match="cannot move: wind gust"):
        installation.command("goto 30")
    for line in ("stow clean", "resume", "set tracking.step 2"):
        installation.command(line)
        installation.run_for(4)
        assert installation.rig.angles() == [pytest.approx(5, abs=0.1)]


def test_battery_ignores_a_sag_and_recovers_with_hysteresis():
    installation = running(battery=BATTERY)
    for volts, seconds, state in (
        (10, 10, "tracking"),
        (12, 10, "tracking"),
        (11.3, 40, "stow"),
        (12.2, 100, "stow"),
        (12.7, 40, "tracking"),
    ):
        installation.sensors["battery"].volts = volts
        installation.run_for(seconds)
        assert installation.state == state
    assert installation.command("status")["battery"]["voltage_v"] == pytest.approx(12.7, abs=0.02)


@pytest.mark.parametrize("normally_closed", [False, True])
def test_emergency_stop_cuts_the_pulses_and_waits_for_a_person(normally_closed):
    installation = running(switches={**SWITCHES, "normally_closed": normally_closed})
    installation.command("goto 60")
    installation.sensors["switches"].press("stop", True)
    installation.run_for(0.11)
    assert installation.board.wires[16].duty == 0
    with pytest.raises(InputError, match="release the emergency stop"):
        installation.command("resume")
    installation.run_for(1)
    installation.sensors["switches"].press("stop", False)
    installation.power_cycle()
    installation.run_for(60)
    assert (installation.state, installation.board.wires[16].duty) == ("fault", 0)
    for line in ("resume", "mode AUTO"):
        with pytest.raises(ValueError, match="at the tracker"):
            installation.runner.execute(line, remote=True)
    assert installation.command("resume")["state"] == "tracking"


def test_the_order_of_priorities():
    installation = running(NIGHT, wind=WIND, battery={**BATTERY, "delay_s": 1}, switches=SWITCHES)
    reasons = [installation.command("status")["reason"]]
    for cause in (
        lambda: installation.command("goto 10"),
        lambda: setattr(installation.sensors["battery"], "volts", 10),
        lambda: installation.sensors["switches"].press("stow", True),
        lambda: installation.wind.gust(20, True),
        lambda: installation.sensors["switches"].press("stop", True),
    ):
        cause()
        installation.run_for(6)
        reasons.append(installation.command("status")["reason"])
    assert reasons == [
        "the sun is down",
        "moved by hand",
        "low battery",
        "the stow switch is on",
        "wind gust",
        "emergency stop",
    ]


def test_a_parked_position_outlives_a_reboot():
    installation = running(park={"snow_phi": 55})
    installation.command("stow snow")
    installation.run_for(1)
    installation.power_cycle()
    installation.run_for(10)
    assert installation.rig.angles() == [pytest.approx(55, abs=0.1)]
