"""Limits that lie closer together than a drive can place its axis."""

import pytest

from scenarios.rigs import DRIVES, NOON, config, running, watch
from sunward_sim import VirtualTracker

PCA9685 = {"type": "pca9685", "oscillator_hz": 23_000_000}
POINTS = {"low_angle": -20, "high_angle": 20}


def within(reach, centre=0):
    return {"type": "polar", "phi_min": centre - reach, "phi_max": centre + reach}


@pytest.mark.parametrize(
    "drive",
    [{}, PCA9685, DRIVES["actuator"], DRIVES["slew"] | POINTS, DRIVES["driver"], DRIVES["coils"]],
    ids=["servo", "pca9685", "actuator", "slew", "driver", "coils"],
)
def test_they_are_refused_with_the_reason(drive):
    refusal = r"phi_drive moves in steps of up to .* limits are 0\.02 apart: widen"
    with pytest.raises(ValueError, match=refusal):
        VirtualTracker(config(mount=within(0.01), phi_drive=drive), NOON)
    tracker = running(mount=within(20), phi_drive=drive, seconds=2)
    with pytest.raises(ValueError, match=refusal):
        tracker.command("set mount.phi_min -0.01 mount.phi_max 0.01")


@pytest.mark.parametrize("centre", [0, 7.03, -41.17])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("board", "drive", "reach"),
    [("pico", {}, 0.14), ("esp32_c3", {}, 0.14), ("pico", PCA9685, 0.28)],
)
def test_the_finest_that_are_accepted_are_kept(board, drive, reach, reverse, centre):
    drive = drive | {"reverse": reverse}
    tracker = running(board=board, mount=within(reach, centre), phi_drive=drive, seconds=3)
    for line in ("jog 90", "jog -90"):
        tracker.command(line)
        assert watch(tracker, 0.3) == [pytest.approx(centre, abs=reach)] * 4
    assert not tracker.violations
