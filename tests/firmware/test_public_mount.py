"""sunward.mount, against pvlib and against the sun's own azimuth and altitude."""

import random

import numpy as np
import pytest
from pvlib import tracking

from sunward.mount import Mount
from sunward.sun import Sun
from sunward_lab.micropython import run_micropython
from sunward_lab.reference import in_float32, spa_position
from sunward_lab.rigs import MORNING, NIGHT, make_settings, unix

GREENSBORO = Sun(36.1, -79.95)
TYPES = ("polar", "single_axis", "vertical_axis", "alt_az", "equatorial")


def daylight_cases(count, seed):
    chance = random.Random(seed)
    while count:
        place = chance.uniform(-60, 60), chance.uniform(-180, 180)
        time = chance.randrange(unix("2020-01-01"), unix("2099-01-01"))
        _, (azimuth,), (altitude,), _ = spa_position(time, *place)
        if altitude > 1:
            count -= 1
            yield place, time, altitude, azimuth


@pytest.mark.parametrize("precision", ["double", "float32"])
@pytest.mark.parametrize("keys", [{"type": "polar"}, {"type": "single_axis", "gcr": 0.35}])
def test_one_axis_is_pvlibs_angle(keys, precision):
    mount, sun = Mount, Sun
    if precision == "float32":
        mount, sun = in_float32("mount").Mount, in_float32("sun").Sun
    for place, time, altitude, azimuth in daylight_cases(60, seed=1):
        is_north = place[0] >= 0
        expected = tracking.singleaxis(
            90 - altitude,
            azimuth,
            abs(place[0]) if keys["type"] == "polar" else 0,
            180 if is_north else 0,
            max_angle=50,
            backtrack="gcr" in keys,
            gcr=0.35,
        )["tracker_theta"].item()
        found = mount(place[0], phi_min=-50, phi_max=50, **keys).angles(sun(*place), time)
        assert found == pytest.approx((expected if is_north else -expected,), abs=0.03)


def test_pan_and_tilt_is_the_suns_azimuth_and_apparent_altitude():
    for place, time, altitude, azimuth in daylight_cases(60, seed=2):
        west_of_equator = azimuth - 180 if place[0] >= 0 else (180 - azimuth) % 360 - 180
        mount = Mount(place[0], type="alt_az", phi_min=-180, phi_max=180)
        assert mount.angles(Sun(*place), time) == pytest.approx(
            (west_of_equator, altitude), abs=0.02
        )


@pytest.mark.parametrize("kind", TYPES)
def test_angles_are_floats_within_the_limits_at_any_hour_and_place(kind):
    chance = random.Random(3)
    for _ in range(300):
        latitude, low = chance.uniform(-90, 90), chance.randint(-170, 100)
        high = low + chance.randint(1, 80)
        mount = Mount(latitude, kind, phi_min=low, phi_max=high)
        angles = mount.angles(Sun(latitude, 0), MORNING + chance.randrange(10**8))
        assert [type(angle) for angle in angles] == [float] * (1 + (kind in TYPES[3:]))
        assert low <= angles[0] <= high


def test_at_night_it_lies_as_flat_as_it_can():
    assert Mount(36.1, "polar").angles(GREENSBORO, NIGHT) == (0,)
    assert Mount(36.1, "polar", phi_min=10).angles(GREENSBORO, NIGHT) == (10,)
    assert Mount(36.1, "alt_az").angles(GREENSBORO, NIGHT) == (0, 90)


def test_a_mount_that_has_two_ways_to_face_the_sun_keeps_to_one_all_day():
    mount = Mount(36.1, "alt_az", phi_min=-360, phi_max=360, elevation_max=180)
    times = range(unix("2027-06-21T10:30"), unix("2027-06-22T00:15"), 60)
    angles = np.array([mount.angles(GREENSBORO, time) for time in times])
    assert np.abs(np.diff(angles, axis=0)).max() < 1.5


@pytest.mark.parametrize("kind", TYPES)
def test_the_defaults_are_those_of_a_config(kind):
    spelled_out = Mount(36.1, **make_settings(mount={"type": kind})["mount"])
    bare = Mount(36.1, type=kind)
    for time in range(NIGHT, NIGHT + 86400, 3600):
        assert bare.angles(GREENSBORO, time) == spelled_out.angles(GREENSBORO, time)


@pytest.mark.parametrize(
    ("latitude", "keys", "message"),
    [
        (91, {}, "latitude must be a number from -90 to 90"),
        ("36", {}, "latitude must be a number"),
        (36, {"type": "dual"}, "one of polar, single_axis"),
        (36, {"gcr": 0.4}, "polar has no gcr: use phi_min, phi_max"),
        (36, {"phi_max": 200}, "from -180 to 180"),
        (36, {"phi_max": float("nan")}, "phi_max must be a number"),
        (36, {"phi_min": 60, "phi_max": -60}, "swapped"),
        (36, {"type": "alt_az", "elevation_min": 95}, "elevation_min must be less"),
    ],
)
def test_bad_arguments_are_refused_with_the_fix(latitude, keys, message):
    with pytest.raises(ValueError, match=message):
        Mount(latitude, **{"type": "polar"} | keys)


def test_it_runs_on_micropython_without_the_rest_of_the_firmware(tmp_path):
    script = """
import sys
from sunward.mount import Mount
from sunward.sun import Sun
angles = Mount(36.1, type="alt_az").angles(Sun(36.1, -79.95), GIVEN)
print(json.dumps([angles, [name for name in sys.modules if name.startswith("sunward._")]]))
"""
    angles, private = run_micropython(script, tmp_path, MORNING + 7200)
    _, (azimuth,), (altitude,), _ = spa_position(MORNING + 7200, 36.1, -79.95)
    assert angles == pytest.approx([azimuth - 180, altitude], abs=0.02)
    assert {name.split(".")[1] for name in private} == {"_compat", "_geometry"}
