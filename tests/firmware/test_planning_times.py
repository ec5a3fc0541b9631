"""The follower puts each plan off for as long as it safely can."""

import random

import numpy as np
import pytest
from pvlib import tracking

from sunward._control.follower import Follower
from sunward._geometry.presets import build_kinematics
from sunward_lab.reference import spa_position
from sunward_lab.rigs import make_settings, unix


def plans(settings, start):
    """The time, state and pose of each plan in a day."""
    kinematics = build_kinematics(settings["site"]["latitude"], settings["mount"], {})
    follower, time, made = Follower(settings, kinematics), start, []
    while time < start + 86400:
        state, _, pose, wait_s = follower.plan(time)
        made.append((time, state, pose))
        time += wait_s
    return made


@pytest.mark.parametrize(("kind", "most"), [("polar", 230), ("alt_az", 450)])
def test_a_day_takes_few_plans(kind, most):
    assert len(plans(make_settings(mount={"type": kind}), unix("2027-03-20T05:00"))) < most


@pytest.mark.parametrize("kind", ["polar", "single_axis"])
def test_anywhere_and_with_any_step_it_is_never_late(kind):
    chance = random.Random(1)
    for _ in range(12):
        latitude, step = chance.uniform(0, 60), chance.choice((0.3, 1, 3))
        limit, start = chance.uniform(20, 85), unix("2027-01-01") + chance.randrange(365) * 86400
        settings = make_settings(
            site={"latitude": latitude, "longitude": 0},
            mount={"type": kind, "phi_min": -limit, "phi_max": limit},
            tracking={"step": step},
        )
        planned, states, poses = map(np.array, zip(*plans(settings, start), strict=True))
        times = np.arange(start, start + 86400, 20)
        latest = np.searchsorted(planned, times, side="right") - 1
        _, azimuth, altitude, _ = spa_position(times, latitude, 0)
        assert set(states[latest][altitude > 0.3]) == {"tracking"}
        assert set(states[latest][altitude < -1]) == {"night"}

        tilt = latitude if kind == "polar" else 0
        ideal = tracking.singleaxis(90 - altitude, azimuth, tilt, 180, limit, backtrack=False)
        error = np.clip(poses[latest, 0], -limit, limit) - ideal["tracker_theta"]
        leaving_a_limit = 90 * np.nanmax(np.abs(np.diff(ideal["tracker_theta"]))) / 20
        assert np.abs(error[altitude > 1]).max() < max(0.55 * step, leaving_a_limit) + 0.02
