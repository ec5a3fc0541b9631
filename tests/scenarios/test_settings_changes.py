"""`set` at the console, and a new config deployed onto a rig that is running."""

import pytest

from scenarios.rigs import (
    DRIVES,
    MORNING,
    config,
    go,
    homed,
    on_the_sun,
    phi,
    reason,
    running,
    state,
    under_way,
    watch,
)


def calibration(tracker):
    return tracker.command("set")["changed"]


def test_a_change_of_calibration_is_ramped_not_jumped():
    tracker = running(actual={"phi_drive": {"reverse": True}})
    assert -phi(tracker) == on_the_sun(MORNING, 10)
    tracker.command("set phi_drive.reverse true")
    tracker.run(5)
    assert phi(tracker) == on_the_sun(MORNING, 15)
    assert not tracker.violations


@pytest.mark.parametrize("kind", DRIVES)
def test_a_change_of_settings_keeps_the_position(kind):
    tracker = homed(kind)
    go(tracker, 3.1)
    tracker.command("set tracking.step 2")
    assert go(tracker, 6)[0] > 2
    assert phi(tracker) == pytest.approx(6, abs=0.3)
    assert not tracker.violations


def test_a_change_of_settings_mid_move_homes_again():
    tracker = under_way("actuator")
    tracker.command("set tracking.step 2")
    assert go(tracker, 6)[0] < -21
    assert phi(tracker) == pytest.approx(6, abs=0.3)
    assert not tracker.violations


def test_a_full_flash_is_reported_and_tracking_goes_on():
    tracker = running()
    with tracker.fault("full flash"):
        with pytest.raises(ValueError, match="flash is full"):
            tracker.command("set tracking.step 2")
        tracker.command("stow")
        assert "flash is full" in tracker.command("status")["warnings"][0]
        assert tracker.command("resume")["state"] == "tracking"
        tracker.run(5)
        assert phi(tracker) == on_the_sun(MORNING, 15)


def test_a_deploy_keeps_calibration_except_for_the_keys_that_it_changes():
    tracker = running(actual={"phi_drive": {"zero_offset": 3}})
    tracker.command("set phi_drive.zero_offset 3 tracking.step 2")
    tracker.deploy(config(tracking={"step": 0.5}))
    assert calibration(tracker) == {"phi_drive.zero_offset": 3}
    assert tracker.command("settings tracking")["tracking"]["step"] == 0.5
    go(tracker, 10)
    assert phi(tracker) == pytest.approx(10, abs=0.1)


def test_a_new_type_of_mount_drops_the_alignment():
    tracker = running()
    tracker.command("set phi_drive.zero_offset 25 alignment.phi_offset 4")
    tracker.deploy(config(mount={"type": "vertical_axis", "phi_min": -60, "phi_max": 60}))
    assert calibration(tracker) == {"phi_drive.zero_offset": 25}
    assert tracker.command("status")["warnings"] == []


def test_a_config_at_odds_with_the_calibration_is_refused_until_that_is_dropped():
    wider = config(mount={"type": "polar", "phi_min": -80})
    tracker = running()
    tracker.command("set phi_drive.zero_offset 25 alignment.phi_offset 4")
    with pytest.raises(ValueError, match="unset all"):
        tracker.deploy(wider)
    assert calibration(tracker) == {"alignment.phi_offset": 4, "phi_drive.zero_offset": 25}
    (warning,) = tracker.command("status")["warnings"]
    assert "unset all" in warning
    assert tracker.command("settings mount")["mount"]["phi_min"] == -60

    tracker.command("unset all")
    tracker.deploy(wider)
    assert tracker.command("settings mount")["mount"]["phi_min"] == -80


def test_a_deploy_does_not_end_a_stop():
    tracker = running()
    go(tracker, 20)
    tracker.command("stop")
    halted = phi(tracker)
    tracker.deploy(config(tracking={"step": 2}))
    assert set(watch(tracker, 30)) == {halted}
    assert (state(tracker), reason(tracker)) == ("fault", "emergency stop")


def test_a_deploy_moves_a_parked_rig_to_its_new_position():
    tracker = running(park={"snow_phi": 55})
    tracker.command("stow snow")
    tracker.run(5)
    tracker.deploy(config(park={"snow_phi": 40}))
    tracker.run(5)
    assert phi(tracker) == pytest.approx(40, abs=0.1)
