"""Jams, cut wires and wrong wiring stop a motor, are named, and do no harm."""

from contextlib import ExitStack

import pytest

from scenarios.rigs import (
    COAST_S,
    COUNTING,
    NOON,
    WITH_FEEDBACK,
    geared,
    go,
    homed,
    later,
    moves_in,
    phi,
    reason,
    run_until,
    settle,
    state,
    under_way,
    watch,
)


def run_until_it_gives_up(tracker, timeout_s=120):
    """Returns the greatest angle on the way."""
    angles = []
    run_until(tracker, lambda: angles.append(phi(tracker)) or state(tracker) == "fault", timeout_s)
    return max(angles)


def seconds_until_it_moves(tracker, timeout_s):
    before = phi(tracker)
    return run_until(tracker, lambda: phi(tracker) != before, timeout_s, every_s=0.1)


@pytest.mark.parametrize("fault", ["phi jam", "phi feedback cut"])
@pytest.mark.parametrize("kind", WITH_FEEDBACK)
def test_it_stops_within_a_second_and_comes_back_by_itself(kind, fault):
    tracker = under_way(kind)
    with tracker.fault(fault):
        tracker.run(0.84)
        status = tracker.command("status")
    assert status["state"] == "fault"
    assert status["reason"].startswith("phi_drive stopped, as it")
    tracker.run(COAST_S)
    assert len(set(watch(tracker, 4))) == 1  # free to turn, but without power

    settle(tracker)
    assert phi(tracker) == pytest.approx(18, abs=0.3)
    assert not tracker.violations


def test_retries_grow_rare_and_resume_tries_at_once():
    tracker = under_way("slew")
    for wait_s in (10, 20, 40, 80, 160, 320, 600, 600):
        with tracker.fault("phi jam"):
            run_until_it_gives_up(tracker, 3)
        assert wait_s <= seconds_until_it_moves(tracker, 700) < wait_s + 2

    with tracker.fault("phi jam"):
        tracker.run(60)
    tracker.command("resume")
    assert seconds_until_it_moves(tracker, 5) < 1


@pytest.mark.parametrize("cuts", [["min switch cut"], ["min switch cut", "feedback cut"]])
def test_hours_of_retries_with_cut_wires_creep_nowhere(cuts):
    tracker = homed("actuator")
    go(tracker, 19)
    with ExitStack() as faults:
        for cut in cuts:
            faults.enter_context(tracker.fault(f"phi {cut}"))
        tracker.cut_power(1)
        angles = watch(tracker, 4 * 3600, every_s=1)
    assert len(moves_in(angles)) > 20
    assert 18 < angles[-1] < 21.5
    assert not tracker.violations


@pytest.mark.parametrize("kind", COUNTING)
def test_a_cut_switch_wire_is_named_and_does_not_prevent_a_stow(kind):
    tracker = homed(kind)
    go(tracker, -5)
    with tracker.fault("phi min switch cut"):
        tracker.command("goto -10")
        run_until_it_gives_up(tracker)
        assert "min switch stays on" in tracker.command("stow")["reason"]
        settle(tracker)
    assert phi(tracker) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(("reboots", "furthest"), [(False, 20.1), (True, 24.1)])
def test_a_cut_switch_wire_at_the_other_limit_stays_off_the_end_stop(reboots, furthest):
    tracker = homed("coils", backlash=2)
    go(tracker, 20)
    with tracker.fault("phi min switch cut"):
        if reboots:
            tracker.cut_power(1)
        tracker.command("goto 10")
        assert run_until_it_gives_up(tracker) < furthest
    assert not tracker.violations


def test_a_switch_on_the_wrong_pin_ends_homing():
    tracker = geared("coils", normally_closed=False, actual={"min_switch_pin": 22})
    tracker.run(15)
    assert "min switch was not reached" in reason(tracker)


@pytest.mark.parametrize("from_noon_s", [-2400, 2400])
@pytest.mark.parametrize(
    ("kind", "keys", "hint"),
    [("slew", {}, "runs the wrong way"), ("actuator", {"max_switch_pin": 22}, "`reverse`")],
)
def test_swapped_motor_leads_are_named(kind, keys, hint, from_noon_s):
    tracker = geared(kind, start=later(NOON, from_noon_s), actual={"reverse": True}, **keys)
    run_until_it_gives_up(tracker, 15)
    assert hint in reason(tracker)
    assert not tracker.violations
