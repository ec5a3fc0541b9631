"""No `set` makes a servo jump: it ramps from the pulse that it has."""

from itertools import pairwise

import pytest

from scenarios.rigs import go, phi, running, watch

SPEED_DEG_S = 10
PCA9685 = {"type": "pca9685", "oscillator_hz": 25_000_000}
KINDS = {"pin": {}, "released": {"release": True}, "pca9685": PCA9685}


def servo_at(angle, drive, **sections):
    tracker = running(seconds=3, phi_drive=drive | {"speed_deg_s": SPEED_DEG_S}, **sections)
    go(tracker, angle)
    return tracker


def assert_ramps(tracker, line, end, seconds=8):
    """A new scale changes the true speed too, so it may be up to twice the set one."""
    before = phi(tracker)
    tracker.command(line)
    angles = [before, *watch(tracker, seconds)]
    assert max(abs(b - a) for a, b in pairwise(angles)) < 2 * SPEED_DEG_S * 0.1 + 0.5
    assert angles[-1] == pytest.approx(end, abs=0.6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("angle", "key", "limit"), [(39, "phi_max", 5), (-39, "phi_min", -5)])
def test_a_servo_ramps_into_a_narrowed_limit(kind, angle, key, limit):
    tracker = servo_at(angle, KINDS[kind])
    assert_ramps(tracker, f"set mount.{key} {limit}", limit)
    assert not tracker.violations


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("change", "end"),  # a 180 degree servo turns 0.09 degrees a microsecond from 1500
    [
        ("zero_offset 25", -75),
        ("zero_offset -25", -25),
        ("travel 270", -50 * 180 / 270),
        ("gear_ratio 0.6", -30),
        ("min_pulse_us 1000", (1750 - 50 / 180 * 1500 - 1500) * 0.09),
        ("max_pulse_us 2000", (1250 - 50 / 180 * 1500 - 1500) * 0.09),
    ],
)
def test_a_servo_ramps_to_its_new_calibration(kind, change, end):
    tracker = servo_at(-50, KINDS[kind], actual={"mount": {"phi_min": -90, "phi_max": 90}})
    assert_ramps(tracker, f"set phi_drive.{change}", end)
    assert set(tracker.violations) <= {"over speed"}  # by the servo's true scale


def test_a_pca9685_ramps_to_its_new_oscillator():
    tracker = servo_at(30, PCA9685, actual={"phi_drive": {"oscillator_hz": 27_000_000}})
    assert phi(tracker) < 20
    assert_ramps(tracker, "set phi_drive.oscillator_hz 27000000", 30)


@pytest.mark.parametrize("kind", KINDS)
def test_the_ramp_from_the_shortest_pulse_gives_none_shorter(kind):
    mount = {"type": "polar", "phi_min": -90, "phi_max": 90}
    tracker = servo_at(-90, KINDS[kind], mount=mount)
    assert_ramps(tracker, "set mount.phi_min -89 phi_drive.speed_deg_s 0.5", -89, 4)
    assert not tracker.violations


@pytest.mark.parametrize("kind", KINDS)
def test_changes_under_a_stop_move_nothing_and_the_resume_ramps(kind):
    tracker = servo_at(-39, KINDS[kind])
    tracker.command("stop")
    halted = phi(tracker)
    tracker.command("set mount.phi_min -20")
    tracker.command("set mount.phi_min -5")
    assert set(watch(tracker, 2)) == {halted}
    assert_ramps(tracker, "resume", -5)
    assert not tracker.violations
