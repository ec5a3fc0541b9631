import numpy as np
import pytest

from sunward._geometry.presets import build_kinematics
from sunward_lab.rigs import make_settings, unix
from sunward_sim._alignment import Mark, UndeterminedError, align
from sunward_sim._errors import InputError
from sunward_sim._rig.flaws import RigErrors
from sunward_sim._rig.mount import angle_between
from support.sightings import crooked_rig, sight, sun_at

JUNE, MARCH = unix("2027-06-21T17:20"), unix("2027-03-20T17:27")  # noon at Greensboro
ALT_AZ = make_settings(mount={"type": "alt_az", "phi_min": -180, "phi_max": 180})
POLAR = make_settings(mount={"type": "polar", "phi_min": -90, "phi_max": 90})
CROOKED = RigErrors(lean_north=4, lean_east=-3, heading=12, phi_zero=2, secondary_zero=-3)
ASKEW = RigErrors(lean_north=2, lean_east=-1, heading=4, phi_zero=2)


def hours(noon, *offsets):
    return [noon + round(3600 * offset) for offset in offsets]


def spoiled(marks, index, by):
    marks[index] = marks[index]._replace(shafts=tuple(np.add(marks[index].shafts, by)))
    return marks


def noisy(marks, random):
    return [m._replace(shafts=tuple(random.normal(m.shafts, 0.2))) for m in marks]


def yearly_error(settings, errors, section, scales=1):
    suns = sun_at(settings, JUNE + np.arange(200) * 157_300)
    suns = suns[suns[:, 2] > 0.2]
    mount = build_kinematics(settings["site"]["latitude"], settings["mount"], section)
    poses = np.array([mount.aim(sun, None, lambda _: (0, 0, -1)) for sun in suns.tolist()])
    normals = crooked_rig(settings, errors).normals(poses * scales)
    return np.percentile(angle_between(normals, suns), 95)


@pytest.mark.parametrize("heading", [0, 180, -70])
@pytest.mark.parametrize("lean", [0, 0.002, 0.3, 9])
def test_any_heading_however_nearly_upright_the_axis(heading, lean):
    errors = RigErrors(lean_east=lean, heading=heading, phi_zero=4, secondary_zero=2)
    result = align(ALT_AZ, sight(ALT_AZ, errors, hours(JUNE, -3, -1, 1, 3)))
    assert result.section["axis_tilt"] == pytest.approx(90 - lean, abs=0.01)
    assert result.section["secondary_offset"] == pytest.approx(2, abs=0.01)
    assert yearly_error(ALT_AZ, errors, result.section) < 0.02


def test_a_scale_is_fitted_when_the_marks_show_it():
    scales = np.array([1.06, 0.93])
    result = align(ALT_AZ, sight(ALT_AZ, CROOKED, hours(JUNE, -5, -3, -1, 1, 3, 5), scales))
    assert result.fitted_scales == ["phi", "secondary"]
    assert result.section["phi_scale"] == pytest.approx(1.06, abs=0.001)
    assert result.section["secondary_scale"] == pytest.approx(0.93, abs=0.001)
    assert yearly_error(ALT_AZ, CROOKED, result.section, scales) < 0.05


def test_one_day_cannot_tell_the_scale_of_a_declination_axis():
    settings = make_settings(mount={"type": "equatorial", "phi_min": -90, "phi_max": 90})
    errors = RigErrors(lean_north=0.5, heading=1)
    marks = sight(settings, errors, hours(JUNE, -4, -2, 0, 2, 4), np.array([1.05, 1]))
    result = align(settings, noisy(marks, np.random.default_rng(1)))
    assert result.fitted_scales == ["phi"]
    assert result.section["secondary_scale"] == 1


@pytest.mark.parametrize("index", [0, 2, 4])
@pytest.mark.parametrize("blunder", [(0, 4), (-120, 0)])
def test_the_one_wrong_mark_is_named_and_left_out(index, blunder):
    marks = spoiled(sight(ALT_AZ, CROOKED, hours(JUNE, -4, -2, 0.5, 2, 4)), index, blunder)
    result = align(ALT_AZ, marks)
    assert result.outliers == [index]
    assert yearly_error(ALT_AZ, CROOKED, result.section) < 0.05


def test_wrong_marks_do_not_hide_each_other():
    marks = sight(ALT_AZ, CROOKED, hours(JUNE, *np.linspace(-5, 5, 14)))
    marks = noisy(marks, np.random.default_rng(2))
    for index in (2, 3, 9):
        spoiled(marks, index, (0, 5))
    assert align(ALT_AZ, marks).outliers == [2, 3, 9]


def test_one_axis_names_its_outlier_too():
    times = hours(JUNE, -4, -2, 0, 2, 4) + hours(MARCH, -3, 0, 3)
    assert align(POLAR, spoiled(sight(POLAR, ASKEW, times), 2, 5)).outliers == [2]


def test_forecasts_are_calibrated_and_honest_marks_are_kept():
    random, exact = np.random.default_rng(3), sight(ALT_AZ, CROOKED, hours(MARCH, -3, -1, 1, 3))
    results = [align(ALT_AZ, noisy(exact, random)) for _ in range(30)]
    errors = np.array([yearly_error(ALT_AZ, CROOKED, result.section) for result in results])
    assert np.median(errors) < 0.4
    assert 0.3 <= np.mean(errors < [result.yearly_error for result in results]) <= 0.7
    assert np.mean(errors < [result.yearly_error_high for result in results]) >= 0.8
    assert not any(result.outliers for result in results)


@pytest.mark.parametrize(
    ("settings", "errors", "times", "reason"),
    [
        (ALT_AZ, CROOKED, hours(JUNE, -3, 3), "needs 3 marks, and has 2"),
        (POLAR, ASKEW, hours(JUNE, -3, 0, 3), "needs 4 marks, and has 3"),
        (ALT_AZ, CROOKED, hours(JUNE, -3, -2.95, -2.9, -2.85), "do not determine"),
        (POLAR, ASKEW, hours(JUNE, -0.3, -0.1, 0.1, 0.3, 0.4), "do not determine"),
    ],
)
def test_undetermined_marks_are_refused_and_the_advice_cures_that(settings, errors, times, reason):
    with pytest.raises(UndeterminedError, match=reason) as refusal:
        align(settings, sight(settings, errors, times))
    assert refusal.value.next_mark_unix > max(times)
    times = [*times, refusal.value.next_mark_unix]
    try:
        result = align(settings, sight(settings, errors, times))
    except UndeterminedError as again:  # a cluster counts as one mark, and one axis needs three
        result = align(settings, sight(settings, errors, [*times, again.next_mark_unix]))
    assert result.yearly_error < 2


def test_a_true_polar_axis_leaves_no_trace_at_the_equinox():
    marks = sight(POLAR, RigErrors(), hours(MARCH, -4, -2, 0, 2, 4))
    with pytest.raises(UndeterminedError) as refusal:
        align(POLAR, marks)
    assert refusal.value.next_mark_unix > MARCH + 6 * 86400


@pytest.mark.parametrize("latitude", [36.1, -33.9])
def test_following_the_polar_advice_makes_the_axis_true(latitude):
    settings = make_settings(site={"latitude": latitude, "longitude": -79.95})
    toward_pole = np.sign(latitude)
    # Leaning toward the pole lowers the pole's end of the axis.
    times = hours(JUNE, -3, -1, 1, 3) + hours(JUNE + 183 * 86400, -3, 0, 3)
    leaning = align(settings, sight(settings, RigErrors(lean_north=3 * toward_pole), times))
    turned = align(settings, sight(settings, RigErrors(heading=5), times))
    assert leaning.polar_move == pytest.approx((3, 0), abs=0.02)
    assert turned.polar_move == pytest.approx((0, -5), abs=0.02)


def test_a_reversed_motor_is_named():
    marks = sight(ALT_AZ, CROOKED, hours(JUNE, -4, -2, 0, 2, 4), np.array([-1, 1]))
    with pytest.raises(InputError, match=r"phi_drive\.reverse"):
        align(ALT_AZ, marks)


def test_local_time_taken_for_utc_is_noticed():
    marks = sight(ALT_AZ, CROOKED, hours(JUNE, -1, 0, 1, 3))
    assert "UTC" in align(ALT_AZ, [m._replace(unix=m.unix - 4 * 3600) for m in marks]).warnings[0]
    with pytest.raises(InputError, match=r"mark 1 the sun was \d+° below"):
        align(ALT_AZ, [m._replace(unix=m.unix - 9 * 3600) for m in marks])


def test_nonsense_is_refused():
    random = np.random.default_rng(4)
    marks = [Mark("x", t, tuple(random.uniform(0, 90, 2))) for t in hours(JUNE, -3, -1, 0, 1, 3)]
    with pytest.raises(InputError, match="disagree"):
        align(ALT_AZ, marks)
