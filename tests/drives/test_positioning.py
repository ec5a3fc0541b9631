"""Motors and steppers reach their targets, and find them again after losing count."""

import random

import pytest

from sunward._geometry.gearing import Linkage
from sunward_lab.rigs import NIGHT
from support.drives import COUNTING, DRIVES, NOON, TRIANGLE, Bench, homed, under_way

CLOSE = 0.3  # degrees


@pytest.mark.parametrize("kind", DRIVES)
def test_random_moves_end_on_target_without_drift(kind):
    bench, chance = homed(kind), random.Random(kind)
    for _ in range(25):
        target = round(chance.uniform(-3, 3), 2)
        bench.go(target)
        assert bench.shaft.angle == pytest.approx(target, abs=CLOSE)
        assert bench.command("status")["phi"] == pytest.approx(bench.shaft.angle, abs=0.2)
    assert bench.violations == {}


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("actuator", {"reverse": True, "extends_toward": "min"}),
        ("actuator", {"min_switch_pin": None, "min_switch_angle": None, "max_switch_pin": 22}),
        ("slew", {"high_v": 0.8, "low_angle": -10, "high_angle": 15, "low_v": 2.2}),
        ("slew", TRIANGLE | {"speed_deg_s": None, "speed_mm_s": 15}),
        ("slew", {"min_switch_pin": 21, "max_switch_pin": 22}),
        ("driver", {"reverse": True, "normally_closed": False, "enable_pin": None}),
        ("coils", TRIANGLE | {"speed_deg_s": None, "steps_per_degree": None, "steps_per_mm": 3}),
        ("coils", {"reverse": True, "min_switch_angle": None, "speed_deg_s": 10}),
    ],
)
def test_each_arrangement_reaches_both_limits(kind, keys):
    if "steps_per_mm" in keys:
        keys = keys | {"speed_mm_s": 30}
    bench = homed(kind, **keys)
    for limit in (-20, 20):
        bench.go(limit)
        assert bench.shaft.angle == pytest.approx(limit, abs=CLOSE)
    assert bench.violations == {}


def test_the_linkage_solves_known_triangles():
    right = Linkage(TRIANGLE | {"extends_toward": "max"})  # 3, 4, 5
    assert right.corner(0) == pytest.approx(90)
    assert right.travel(-30) == pytest.approx(100 * 13**0.5)
    assert right.angle(100 * 37**0.5) == pytest.approx(30)
    assert right.per_degree(0) == pytest.approx(240 * 0.0174533)  # its height, times a degree
    mirrored = Linkage(TRIANGLE | {"extends_toward": "min"})
    assert mirrored.travel(30) == pytest.approx(-100 * 13**0.5)


@pytest.mark.parametrize("kind", COUNTING)
def test_backlash_is_taken_up_from_either_side(kind):
    def spread(told):
        bench = homed(kind, backlash=told, actual={"backlash": 1})
        angles = []
        for angle in (-3, 0, 3, 0):
            bench.go(angle)
            angles.append(bench.shaft.angle)
        return angles[3] - angles[1], angles[3]

    assert spread(0)[0] == pytest.approx(1, abs=CLOSE)
    assert spread(1) == pytest.approx((0, 0), abs=CLOSE)


@pytest.mark.parametrize("kind", DRIVES)
def test_the_position_is_found_again_after_a_power_cut_mid_move(kind):
    bench = under_way(kind)
    bench.tracker.power_cycle()
    lowest, _ = bench.settle()
    assert (lowest < -21) == (kind in COUNTING)
    bench.go(7)
    assert bench.shaft.angle == pytest.approx(7, abs=CLOSE)
    assert bench.violations == {}


@pytest.mark.parametrize("angle", [-23, -22, 20])
def test_homing_starts_from_anywhere_even_on_the_switch(angle):
    bench = Bench("actuator")
    bench.shaft.place(angle)
    lowest, highest = bench.settle()
    assert bench.shaft.angle == pytest.approx(0, abs=CLOSE)
    assert lowest > min(angle, -22.5) - 0.01
    assert highest < max(angle, CLOSE) + 0.01


def test_with_two_switches_it_homes_at_the_one_nearer_its_target():
    bench = Bench("driver", start=NOON + 3600, max_switch_pin=22)
    lowest, highest = bench.settle()
    assert lowest > -0.1
    assert highest >= 20
    assert bench.shaft.angle == pytest.approx(15, abs=0.7)


@pytest.mark.parametrize("kind", ["actuator", "coils"])
def test_a_reboot_at_stow_leaves_the_panel_there_and_it_homes_before_it_leaves(kind):
    bench = homed(kind)
    bench.command("stow")
    bench.settle()
    bench.run_for(2)
    moves = bench.shaft.moves
    bench.tracker.power_cycle()
    bench.run_for(30)
    assert (bench.tracker.state, bench.shaft.moves) == ("stow", moves)

    assert bench.go(5)[0] < -21
    assert bench.shaft.angle == pytest.approx(5, abs=CLOSE)


@pytest.mark.parametrize("flash_is_full", [False, True])
def test_a_stow_is_not_presumed_once_the_panel_has_left_it(flash_is_full):
    bench = homed("actuator")
    bench.command("stow")
    bench.settle()
    bench.run_for(2)
    bench.board.flash.is_full = flash_is_full
    bench.go(10)
    bench.tracker.power_cycle()
    bench.command("stow")
    bench.settle()
    assert bench.shaft.angle == pytest.approx(0, abs=CLOSE)


def test_moves_write_nothing_to_flash():
    bench = homed("actuator")
    bench.go(1)
    writes = bench.board.flash.writes
    for angle in range(2, 12):
        bench.go(angle)
    assert bench.board.flash.writes == writes


def test_steps_lost_without_feedback_go_unseen_until_the_morning():
    bench = homed("coils", start=NIGHT)
    bench.tracker.exact = False
    bench.shaft.place(6)
    bench.run_for(4 * 3600)
    assert (bench.tracker.state, bench.shaft.angle) == ("night", 6)
    bench.run_for(2 * 3600)
    assert bench.shaft.angle == pytest.approx(-20, abs=CLOSE)


def test_a_switch_met_too_soon_corrects_the_count():
    bench = homed("coils")
    bench.shaft.place(-10)
    bench.go(-18)
    assert bench.shaft.angle == pytest.approx(-18, abs=CLOSE)
    assert bench.violations == {}


def test_a_stow_breaks_off_the_morning_homing():
    bench = homed("actuator", start=NIGHT)
    bench.tracker.exact = False
    bench.run_for(3.5 * 3600)
    bench.command("goto 10")
    bench.run_until(lambda: bench.shaft.angle < -3)
    bench.command("stow")
    assert bench.settle()[0] > -4
    assert bench.shaft.angle == pytest.approx(0, abs=CLOSE)


def test_a_potentiometer_brings_back_an_axis_that_was_pushed():
    bench = homed("slew")
    bench.go(5)
    bench.shaft.place(9)
    bench.run_for(8)
    assert bench.shaft.angle == pytest.approx(5, abs=CLOSE)


@pytest.mark.parametrize("kind", DRIVES)
def test_a_change_of_settings_keeps_the_position(kind):
    bench = homed(kind)
    bench.go(3.1)
    bench.command("set tracking.step 2")
    assert bench.go(6)[0] > 2
    assert bench.shaft.angle == pytest.approx(6, abs=CLOSE)
    assert bench.violations == {}


def test_a_change_of_settings_mid_move_homes_again():
    bench = under_way("actuator")
    bench.command("set tracking.step 2")
    assert bench.go(6)[0] < -21
    assert bench.shaft.angle == pytest.approx(6, abs=CLOSE)
    assert bench.violations == {}


def test_no_pulse_is_lost_to_light_sleep():
    sections = {"power": {"low_power": True}, "tracking": {"step": 0.5}}
    bench = homed("actuator", start=NOON - 3600, sections=sections)
    bench.run_for(3600)
    bench.settle()
    assert bench.board.asleep_us > 3300e6
    assert bench.command("status")["phi"] == pytest.approx(bench.shaft.angle, abs=0.15)
    assert bench.violations == {}


@pytest.mark.parametrize(("release", "held_s"), [(True, 0), (False, 60)])
@pytest.mark.parametrize("kind", ["driver", "coils"])
def test_a_stepper_at_rest_has_power_only_if_told_to_hold(kind, release, held_s):
    bench = homed(kind, release=release)
    bench.go(2)
    bench.shaft.settle_accounts()
    before_s = bench.shaft.holding_s
    bench.run_for(60)
    bench.shaft.settle_accounts()
    assert bench.shaft.holding_s - before_s == pytest.approx(held_s, abs=0.1)
