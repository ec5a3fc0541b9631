"""A PCA9685's registers and outputs. The values are from NXP's data sheet, section 7.3."""

import pytest

from sunward_lab.rigs import MORNING, running

ADDRESS = 0x40


def on_chip(seconds=5, **keys):
    drive = {"type": "pca9685", "oscillator_hz": 25_000_000} | keys
    tracker = running(seconds=seconds, phi_drive=drive)
    return tracker, tracker.rig.shafts[0]


def test_the_registers_give_50_hz_and_a_pulse_of_1500_us():
    tracker, _ = on_chip(channel=3)
    tracker.command("goto 0")
    tracker.run_for(3)
    chip = tracker.board.i2c[ADDRESS]
    assert chip.read(0xFE, 1)[0] == round(25e6 / (4096 * 50)) - 1
    assert chip.read(0x00, 2) == b"\x20\x04"  # awake, auto-increment; totem pole
    assert chip.read(0x12, 4) == b"\x00\x00" + (307).to_bytes(2, "little")

    tracker.command("stop")
    assert chip.read(0x15, 1)[0] & 0x10  # full off


def test_the_channel_that_timed_the_oscillator_is_turned_off_again():
    tracker = running(seconds=5, phi_drive={"type": "pca9685", "clock_pin": 22})
    chip = tracker.board.i2c[ADDRESS]
    assert chip.output(0)[1]
    assert not chip.output(15)[1]


def test_after_a_reset_of_the_board_it_ramps_on_from_the_pulse_that_the_chip_kept_up():
    tracker, shaft = on_chip()
    tracker.command("goto 50")
    tracker.run_for(5)
    tracker.at(tracker.board.unix, lambda: tracker.board.reset("watchdog"))
    angles = [shaft.angle]
    while tracker.board.unix < MORNING + 17:
        tracker.run_for(0.02)
        angles.append(shaft.angle)
    assert (angles[0], angles[-1]) == pytest.approx((50, -45), abs=1.2)
    assert max(angles[i] - angles[i + 1] for i in range(len(angles) - 1)) < 2


def test_a_stop_made_while_the_chip_was_away_reaches_it_later():
    tracker, shaft = on_chip()
    chip = tracker.board.i2c[ADDRESS]
    shaft.faults["chip absent"](True)
    tracker.command("stop")
    assert chip.output(0)[1]
    shaft.faults["chip absent"](False)
    tracker.run_for(3)
    assert not chip.output(0)[1]


def test_both_axes_get_their_pulses_back_after_the_chip_browns_out():
    tracker = running(
        mount={"type": "alt_az"},
        phi_drive={"type": "pca9685", "clock_pin": 22},
        secondary_drive={"type": "pca9685"},
    )
    tracker.command("jog 0")
    chip = tracker.board.i2c[ADDRESS]
    before = chip.output(0), chip.output(1)
    chip.brown_out(True)
    assert not chip.output(0)[1]
    tracker.run_for(3)
    assert (chip.output(0), chip.output(1)) == before


def test_a_chip_that_another_program_left_at_1_khz_is_set_up_before_any_pulse():
    tracker, shaft = on_chip(seconds=0)
    chip = tracker.board.i2c[ADDRESS]
    chip.write(0xFE, b"\x05")
    chip.write(0x00, b"\x20")
    tracker.run_for(5)
    assert shaft.angle == pytest.approx(-45, abs=1.2)
    assert not tracker.violations.counts
