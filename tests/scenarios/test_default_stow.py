"""Unless the config says otherwise, a two-axis rig meets the wind lying flat."""

import pytest

from scenarios.rigs import GREENSBORO, running


@pytest.mark.parametrize(
    ("mount", "level"),
    [
        ({"type": "alt_az"}, 90),  # it faces straight up
        ({"type": "alt_az", "elevation_max": 180}, 90),
        ({"type": "alt_az", "elevation_max": 70}, 70),
        ({"type": "equatorial"}, GREENSBORO["latitude"]),  # it undoes the axis's tilt
    ],
)
def test_the_default_stow_is_the_flattest_pose(mount, level):
    tracker = running(mount=mount, wind={"pin": 15})
    tracker.wind_m_s = 30
    tracker.run(10)
    assert tracker.angles == pytest.approx((0, level), abs=0.1)
