"""A day's figures, the pulses on a servo's wire, and what the firmware loads."""

import numpy as np
import pytest
from pvlib import tracking

from sunward_lab.reference import spa_position
from sunward_lab.rigs import MORNING, make_settings, running, unix
from sunward_sim._run.installation import Installation
from sunward_sim._run.simulation import Currents, Simulation


def simulate_day(start, **sections):
    simulation = Simulation(Installation(make_settings(**sections), start))
    (result,) = simulation.run(1)
    return result, simulation.summary(Currents())


def ideal_polar_phi(times):
    _, azimuth, altitude, _ = spa_position(times, 36.1, -79.95)
    return tracking.singleaxis(90 - altitude, azimuth, 36.1, 180, 60, backtrack=False)[
        "tracker_theta"
    ]


def pulses_on(installation, pin):
    """Collects the time and width of each change of a servo's pulses."""
    board, seen = installation.board, []
    wire = board.wires[pin]
    wire.watchers.append(lambda: seen.append((board.unix, wire.duty * 20_000)))
    return seen


@pytest.mark.parametrize("date", ["2027-03-20", "2027-06-21", "2027-11-03", "2027-12-21"])
def test_polar_day_meets_the_move_error_and_energy_targets(date):
    result, summary = simulate_day(unix(f"{date}T05:00"))
    following = (result.states == "tracking") & result.day.sun.is_up
    error = result.angles[following, 0] - ideal_polar_phi(result.day.unix[following])
    assert summary["moves"] <= 130
    assert np.abs(error).max() <= 0.6
    assert abs(error.mean()) < 0.08  # leading by half a step leaves no lag
    assert summary["poa_kwh_m2"] >= 0.999 * summary["perfect_kwh_m2"]
    assert summary["violations"] == 0


@pytest.mark.parametrize(("board", "pin"), [("pico", 16), ("esp32", 18), ("esp32_c3", 6)])
def test_the_first_pulse_is_the_right_one(board, pin):
    installation = Installation(make_settings(board), MORNING)
    pulses = pulses_on(installation, pin)
    installation.run_for(3)
    expected_us = 1500 + ideal_polar_phi(MORNING)[0] * 2000 / 180
    widths = [width for _, width in pulses if width]
    assert widths == pytest.approx([expected_us] * len(widths), abs=3)
    assert not installation.violations.counts


def test_restart_is_soft_and_one_servo_at_a_time():
    installation = Installation(make_settings(mount={"type": "alt_az"}), MORNING)
    pan, lift = pulses_on(installation, 16), pulses_on(installation, 17)
    installation.run_for(5)
    first_pan, first_lift = (next(time for time, width in seen if width) for seen in (pan, lift))
    assert first_lift - first_pan > 0.1
    assert sum(not width for time, width in pan if time > first_pan) >= 8  # gaps
    assert pan[-1][1]


def test_release_stops_the_pulses_between_moves():
    installation = running(phi_drive={"release": True})
    assert installation.board.wires[16].duty == 0
    installation.run_for(600)
    assert installation.rig.angles() == pytest.approx(ideal_polar_phi(MORNING + 610), abs=0.6)


def test_optional_parts_are_not_imported_unless_configured():
    loaded = running().interpreter.modules
    optional = ("_sensors.", "net", "_settings", "zone", "two_axis", "commands", "textbook")
    assert [name for name in loaded if any(word in name for word in optional)] == []
