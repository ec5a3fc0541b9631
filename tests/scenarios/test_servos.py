"""Hobby servos, on a pin or on a PCA9685, go where they are sent at the speed that is set."""

import pytest

from scenarios.rigs import phi, reason, running, watch

NOMINAL_HZ = 25_000_000


def on_a_pca9685(true_hz=NOMINAL_HZ, **keys):
    keys = keys if "clock_pin" in keys else {"oscillator_hz": NOMINAL_HZ} | keys
    actual = {"phi_drive": {"oscillator_hz": true_hz}}
    return running(seconds=5, actual=actual, phi_drive={"type": "pca9685"} | keys)


@pytest.mark.parametrize("board", ["pico", "esp32_c3"])
@pytest.mark.parametrize(
    "drive",
    [
        {"reverse": True},
        {"gear_ratio": 2, "travel": 270, "zero_offset": 5},
        {"min_pulse_us": 1000, "max_pulse_us": 2000, "travel": 120, "speed_deg_s": 200},
    ],
)
def test_any_servo_reaches_both_limits_and_passes_neither(board, drive):
    tracker = running(board=board, phi_drive=drive)
    for line, angle in (("goto 60", 60), ("jog -360", -60), ("goto 12.5", 12.5)):
        tracker.command(line)
        tracker.run(5)
        assert phi(tracker) == pytest.approx(angle, abs=0.4)
    assert not tracker.violations


def test_it_moves_at_the_set_speed():
    tracker = running(phi_drive={"speed_deg_s": 10})
    before = phi(tracker)
    tracker.command("goto 60")
    tracker.run(5)
    assert phi(tracker) - before == pytest.approx(50, abs=1.5)


@pytest.mark.parametrize("true_hz", [23_000_000, 24_567_000, 27_000_000])
@pytest.mark.parametrize("is_measured", [False, True])
def test_a_calibrated_oscillator_points_within_a_count(true_hz, is_measured):
    keys = {"clock_pin": 22} if is_measured else {"oscillator_hz": true_hz}
    tracker = on_a_pca9685(true_hz, speed_deg_s=120, **keys)
    for angle in (-60, 0, 60):
        tracker.command(f"goto {angle}")
        tracker.run(1)
        assert phi(tracker) == pytest.approx(angle, abs=0.55)
    assert not tracker.violations


def test_an_uncalibrated_oscillator_is_ten_degrees_out():
    tracker = on_a_pca9685(27_000_000)
    tracker.command("goto 0")
    tracker.run(3)
    assert phi(tracker) == pytest.approx((1500 * 25 / 27 - 1500) * 180 / 2000, abs=0.5)


def test_a_loose_clock_wire_moves_nothing_and_is_named():
    actual = {"phi_drive": {"clock_pin": 21}}
    tracker = running(seconds=0, actual=actual, phi_drive={"type": "pca9685", "clock_pin": 22})
    assert set(watch(tracker, 10, every_s=0.01)) == {0}
    assert "channel 15" in reason(tracker)


def test_an_absent_chip_is_a_fault_that_clears_by_itself():
    tracker = on_a_pca9685()
    tracker.command("goto 50")
    with tracker.fault("phi chip absent"):
        tracker.run(3)
        status = tracker.command("status")
    assert status["state"] == "fault"
    assert "no PCA9685 answers at 0x40" in status["reason"]

    tracker.run(8)
    assert phi(tracker) == pytest.approx(50, abs=0.55)
    assert not tracker.violations
