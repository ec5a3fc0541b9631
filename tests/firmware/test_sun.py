import itertools

import numpy as np
import pandas as pd
import pytest
from pvlib import solarposition, spa

from sunward_lab.reference import in_float32, spa_position, vector
from sunward_lab.rigs import unix
from sunward_sim._rig.mount import angle_between

sun_module = in_float32("sun")
Sun, refraction = sun_module.Sun, sun_module.refraction
solartime = in_float32("solartime")


def worst_error(times, latitudes, longitudes):
    cases = zip(times.tolist(), latitudes.tolist(), longitudes.tolist(), strict=True)
    found = np.array([Sun(lat, lon).position(time) for time, lat, lon in cases])
    assert np.all((found[:, 1] >= 0) & (found[:, 1] < 360))
    expected = spa_position(times, latitudes, longitudes)[:2]
    return angle_between(vector(*found.T), vector(*expected)).max()


def test_within_a_thousandth_of_a_degree_anywhere_from_2020_to_2099():
    chance = np.random.default_rng(1)
    times = chance.integers(unix("2020-01-01"), unix("2100-01-01"), 6000)
    assert (
        worst_error(times, chance.uniform(-90, 90, 6000), chance.uniform(-180, 180, 6000)) < 0.001
    )


@pytest.mark.parametrize("latitude", [90.0, -90.0, 0.0, 23.437])
@pytest.mark.parametrize("longitude", [0.0, 180.0, -180.0])
def test_poles_equator_zenith_and_date_line_lose_nothing_around_noon(latitude, longitude):
    noons = [unix(day) + 43200 - int(longitude * 240) for day in ("2027-03-20", "2027-06-21")]
    times = np.concatenate([noon + np.arange(-600, 600, 7) for noon in noons])
    ones = np.ones(len(times))
    assert worst_error(times, latitude * ones, longitude * ones) < 0.001


def test_result_does_not_depend_on_earlier_calls():
    used = Sun(36.1, -79.95)
    for time in np.random.default_rng(2).integers(1.8e9, 1.8e9 + 30_000, 200).tolist():
        assert used.position(time) == Sun(36.1, -79.95).position(time)


def test_nrel_worked_example():
    """Reda and Andreas, NREL/TP-560-34302, table A5.1."""
    sun, time = Sun(39.742476, -105.1786), unix("2003-10-17T19:30:30")
    assert sun.declination(time) == pytest.approx(-9.31434, abs=0.001)
    assert sun.hour_angle(time) == pytest.approx(11.1059, abs=0.001)
    assert sun.equation_of_time_min(time) == pytest.approx(14.6415, abs=0.01)
    assert sun.position(time)[1] == pytest.approx(194.34024, abs=0.001)


@pytest.mark.parametrize("date", ["2027-01-01", "2027-05-21", "2028-03-01", "2028-12-31"])
def test_textbook_models_use_the_local_date(date):
    day = pd.Timestamp(date).day_of_year
    early_in_sydney = unix(date) - 8 * 3600
    cooper, spencer = (Sun(-33.9, 151.2, model) for model in ("cooper", "spencer"))
    expected = np.degrees(solarposition.declination_cooper69(day))
    assert cooper.declination(early_in_sydney) == pytest.approx(expected, abs=1e-4)
    expected = np.degrees(solarposition.declination_spencer71(day))
    assert spencer.declination(early_in_sydney) == pytest.approx(expected, abs=1e-4)
    expected = solarposition.equation_of_time_spencer71(day)  # its constants differ in a digit
    assert spencer.equation_of_time_min(early_in_sydney) == pytest.approx(expected, abs=0.03)


def test_masters_boston_noon_on_the_first_of_july():
    """Masters (2004), example 7.5: E is -3.5 min, and solar noon 12:48 Eastern Daylight Time."""
    sun, day = Sun(42.3, -71.1, "cooper"), unix("2027-07-01T16:00")
    assert sun.equation_of_time_min(day) == pytest.approx(-3.5, abs=0.05)
    assert solartime.solar_noon(sun, day) == pytest.approx(unix("2027-07-01T16:48"), abs=30)


def test_refraction_matches_spa_above_the_horizon():
    for altitude in np.linspace(-0.8, 89, 200).tolist():
        expected = spa.atmospheric_refraction_correction(1010, 10, altitude, 0.5667)
        assert refraction(altitude) == pytest.approx(expected, abs=1e-5)


def test_refraction_is_finite_and_continuous_through_its_pole():
    lifts = np.array([refraction(altitude / 100) for altitude in range(-9000, 9001)])
    assert np.all((lifts >= 0) & (lifts < 0.7))
    assert np.abs(np.diff(lifts)).max() < 0.003


@pytest.mark.parametrize(
    ("latitude", "longitude", "date"),
    list(itertools.product((-45, 0, 36.1, 62), (-79.95, 174.8), ("2027-06-21", "2041-11-03"))),
)
def test_sunrise_noon_and_sunset_are_where_spa_puts_the_sun(latitude, longitude, date):
    sun, midday = Sun(latitude, longitude), unix(date) + 43200 - int(longitude * 240)
    rise, noon, end = (
        f(sun, midday) for f in (solartime.sunrise, solartime.solar_noon, solartime.sunset)
    )
    altitudes, _, _, equation = spa_position([rise, noon, end], latitude, longitude)
    assert altitudes[[0, 2]] == pytest.approx(-0.8333, abs=0.005)
    assert noon == pytest.approx(midday - equation[1] * 60, abs=2)
    assert rise < noon < end
    assert solartime.day_length_s(sun, midday) == end - rise


@pytest.mark.parametrize(
    ("date", "length_s"), [("2027-06-21T11:00", 86400), ("2027-12-21T11:00", 0)]
)
def test_polar_day_and_night_in_tromso(date, length_s):
    sun = Sun(69.65, 18.96)
    assert solartime.sunrise(sun, unix(date)) is None
    assert solartime.sunset(sun, unix(date)) is None
    assert solartime.day_length_s(sun, unix(date)) == length_s


def test_clock_time_undoes_solar_time():
    chance = np.random.default_rng(3)
    for time, longitude in zip(
        chance.integers(1.6e9, 4e9, 200).tolist(), chance.uniform(-180, 180, 200), strict=True
    ):
        sun = Sun(10, float(longitude))
        noon = solartime.solar_noon(sun, time)
        assert abs(solartime.clock_time(sun, noon, solartime.solar_time_s(sun, time)) - time) <= 1


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="latitude"):
        Sun(91, 0)
    with pytest.raises(ValueError, match="precise, cooper or spencer"):
        Sun(0, 0, "kepler")
    with pytest.raises(TypeError, match="integer"):
        Sun(0, 0).position(1.8e9)
