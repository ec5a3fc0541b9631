"""The real `sunward deploy` upgrades an emulated Pico that is running 1.0.0."""

import sys

import pytest

from promises import facts, today
from promises.released import REOPENED, config_of, config_path, flash_of, report_of

pytestmark = [
    pytest.mark.emulator,
    pytest.mark.skipif(today.find_image() is None, reason=today.NO_IMAGE),
]

PHI_PIN, SECONDARY_PIN = 16, 17


def assert_points_at(pico, angles):
    """The true angles of the board's servos: 200 and 180 degrees, from 500 to 2500 us."""
    phi_us, secondary_us = (pico.next_pulse(pin).width_us for pin in (PHI_PIN, SECONDARY_PIN))
    found = [(phi_us - 1500) / 10, (secondary_us - 1500) * 0.09]
    assert found == pytest.approx(angles, abs=0.15)


def test_deploy_replaces_the_code_and_keeps_the_calibration_the_marks_and_the_log(old_source):
    report, rtc = report_of("pan_tilt"), today.Ds3231(REOPENED)
    pico = today.Pico(flash_of(old_source, "pan_tilt"), rtc)
    pico.next_pulse(PHI_PIN)

    done = pico.serve([sys.executable, "-m", "sunward_tools", "deploy", config_path("pan_tilt")])

    assert done.returncode == 0, done.stderr
    files = pico.read_files()
    code = {path: data for path, data in files.items() if not path.startswith("sunward_data/")}
    del code["config.accepted.json"]
    assert code == today.deployed_code(config_of("pan_tilt"))

    facts.assert_kept(report["set"]["changed"], pico.command("set")["changed"])
    assert pico.command("marks")["marks"] == report["marks"]["marks"]
    assert pico.command("log 200")["events"][: len(report["log"])] == report["log"]
    assert pico.command("status")["holds"] == ["parked"]
    assert_points_at(pico, [28.5, 18.8])
    time, angles = next(iter(report["angles"].items()))
    pico.command(f"aim {time}")
    pico.run_for(0.5)
    assert_points_at(pico, angles)
    assert pico.watchdog_resets_s == []
