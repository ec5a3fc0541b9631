"""Each lasting fault takes effect, and once it ends the rig finds the sun again unharmed.

The emergency stop, the brown-out and crash loops and a full flash have scenarios of their own.
"""

import pytest

from scenarios.rigs import (
    ANALOG_WIND,
    BATTERY,
    DRIVES,
    GPS,
    MORNING,
    SHORT_MOUNT,
    SWITCHES,
    on_the_sun,
    phi,
    running,
    settle,
    state,
)

SENSORS = {
    "wind": ANALOG_WIND | {"feed": True, "feed_timeout_s": 30, "mean_above_m_s": 9, "mean_s": 10},
    "battery": BATTERY,
    "switches": SWITCHES,
    "gps": GPS,
}
_SECOND_PINS = {
    "step_pin": 6,
    "direction_pin": 7,
    "enable_pin": 8,
    "feedback_pin": 9,
    "min_switch_pin": 10,
    "max_switch_pin": 11,
}
TWO_AXES = {
    "motors": {
        "mount": SHORT_MOUNT | {"type": "equatorial", "secondary_min": -20, "secondary_max": 20},
        "phi_drive": DRIVES["actuator"] | {"max_switch_pin": 22},
        "secondary_drive": DRIVES["driver"] | _SECOND_PINS,
    },
    "pca9685": {
        "mount": {"type": "equatorial"},
        "phi_drive": {"type": "pca9685", "clock_pin": 22},
        "secondary_drive": {"type": "pca9685"},
    },
}


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("gust", "wind gust"),
        ("high mean wind", "high mean wind"),
        ("dead anemometer", "anemometer"),
        ("silent feed", "the wind feed is silent"),
        ("low battery", "low battery"),
        ("stow switch", "the stow switch is on"),
    ],
)
def test_a_fault_that_stows(fault, why):
    tracker = running(**SENSORS)
    with tracker.fault(fault):
        tracker.run(40)
        status = tracker.command("status")
    assert (status["state"], phi(tracker)) == ("stow", pytest.approx(5, abs=0.1))
    assert why in status["reason"]

    tracker.run(90)
    assert (state(tracker), phi(tracker)) == ("tracking", on_the_sun(MORNING, 140))
    assert not tracker.violations


@pytest.mark.parametrize(
    ("fault", "part"),
    [
        ("RTC stopped", "clock"),
        ("RTC frozen", "clock"),
        ("RTC absent", "clock"),
        ("GPS void", "gps"),
        ("GPS rollover", "gps"),
        ("GPS noise", "gps"),
    ],
)
def test_a_fault_that_it_reports_and_tracks_through(fault, part):
    tracker = running(**({"gps": GPS} if part == "gps" else {}))
    with tracker.fault(fault):
        tracker.run(1900)  # the RTC is checked every ten minutes, and the GPS every thirty
        assert tracker.command("status")[part]["problem"]
        assert phi(tracker) == on_the_sun(MORNING, 1910)
    tracker.run(1900)
    assert not tracker.command("status")[part]["problem"]
    assert phi(tracker) == on_the_sun(MORNING, 3810)
    assert not tracker.violations


def test_without_power_it_stands_still_and_afterwards_catches_up():
    tracker = running()
    before = phi(tracker)
    with tracker.fault("power cut"):
        tracker.run(3600)
        assert phi(tracker) == before
    tracker.run(5)
    assert phi(tracker) == on_the_sun(MORNING, 3615)
    assert not tracker.violations


@pytest.mark.parametrize("axis", ["phi", "secondary"])
@pytest.mark.parametrize(
    ("rig", "fault", "goal", "why"),
    [
        ("motors", "jam", 5, "it does not move"),
        ("motors", "feedback cut", 5, "it does not move"),
        ("motors", "min switch cut", -5, "min switch stays on"),
        ("motors", "max switch cut", 5, "max switch stays on"),
        ("pca9685", "chip absent", 5, "no PCA9685 answers"),
    ],
)
def test_a_fault_that_stops_a_drive(rig, fault, goal, why, axis):
    tracker = running(seconds=3, **TWO_AXES[rig])
    tracker.command("goto 0 0")
    settle(tracker)
    with tracker.fault(f"{axis} {fault}"):
        tracker.command(f"goto {goal} {goal}")
        tracker.run(8)
        status = tracker.command("status")
    assert status["state"] == "fault"
    assert why in status["reason"]
    if rig == "motors":  # the servos share their chip
        assert status["reason"].startswith(f"{axis}_drive")

    settle(tracker)
    assert tracker.angles == pytest.approx((goal, goal), abs=0.55)
    assert not tracker.violations


@pytest.mark.parametrize("axis", ["phi", "secondary"])
def test_a_pca9685_that_browns_out_mid_move_is_set_up_again(axis):
    tracker = running(**TWO_AXES["pca9685"])
    tracker.command("goto 40 -20")
    tracker.run(0.5)
    with tracker.fault(f"{axis} chip brown-out"):
        tracker.run(1)
    tracker.run(5)
    assert tracker.angles == pytest.approx((40, -20), abs=0.55)
    assert not tracker.violations
