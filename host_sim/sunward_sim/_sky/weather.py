"""Plays a weather file's year over any simulated year."""

import calendar
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pvlib import solarposition

from sunward_sim._errors import InputError
from sunward_sim._files.weather import QUANTITIES, WeatherFile, read_weather
from sunward_sim._geometry.irradiance import Conditions, Sky
from sunward_sim._geometry.sun_path import Floats, SunTrack, unit_vectors

FAR_KM = 150

_EARTH_RADIUS_KM = 6371
_HOURS = 366 * 24
_LEAP_DAY = 59  # days before 29 February
_SUNRISE_ALTITUDE = -0.57  # true altitude at which the apparent sun is on the horizon
_MIN_LIT_SHARE = 0.25  # keeps a sliver of sun from being scaled into a spike
_MAX_NOON_SHIFT_H = 0.7


class _WeatherSky:
    """Each hour's mean is held for that hour, at the same solar time as at the station."""

    def __init__(self, path: Path, weather: WeatherFile, longitude: float) -> None:
        self.name = f"{path.name} ({weather.place})" if weather.place else path.name
        self._path = path
        east_of_station = (longitude - weather.longitude + 180) % 360 - 180
        self._shift_s = round(weather.utc_offset_h * 3600) + 60 * round(east_of_station * 4)
        self._year = _leap_year_of_hours(weather)
        self._lit_share = np.maximum(_lit_share(weather), _MIN_LIT_SHARE)

    def conditions(self, unix: ArrayLike, sun: SunTrack) -> Conditions:
        local = (np.atleast_1d(unix).astype("int64") + self._shift_s).astype("datetime64[s]")
        slot = _slots(local)
        gaps = np.isnan(self._year[slot, 0]) & sun.is_up
        if gaps.any():
            first = pd.Timestamp(local[gaps][0])
            raise InputError(
                f"weather file {self._path} has no row for the hour ending {first.hour + 1}:00 on "
                f"{first.day} {calendar.month_name[first.month]}: use a file with the whole year"
            )
        ghi, dni, dhi, wind_m_s = np.nan_to_num(self._year[slot]).T
        # The beam of a sunrise or sunset hour all arrived while the sun was up.
        dni = np.where(sun.is_up, dni / self._lit_share[slot], 0)
        return Conditions(dni, dhi, ghi, wind_m_s)


def open_weather(path: Path, latitude: float, longitude: float, warn: Callable[[str], None]) -> Sky:
    """Read a TMY3, TMY2 or EPW file as the sky of a site, warning where it does not fit."""
    weather = read_weather(path)
    site, station = unit_vectors([latitude, weather.latitude], [longitude, weather.longitude])
    distance_km = _EARTH_RADIUS_KM * np.arccos(np.clip(site @ station, -1, 1))
    if distance_km > FAR_KM:
        warn(
            f"weather file {path} is for {weather.latitude:.2f}, {weather.longitude:.2f}, which is "
            f"{distance_km:,.0f} km from the site at {latitude:.2f}, {longitude:.2f}: "
            "check the site's signs, or use a nearer file"
        )
    if windless := weather.hours["wind_speed"].isna().sum():
        warn(f"weather file {path} has no wind speed for {windless} hours: they are taken as calm")
    if abs(shift_h := _noon_shift_h(weather)) > _MAX_NOON_SHIFT_H:
        warn(
            f"the daylight in weather file {path} is centred {shift_h:+.1f} h from solar noon: "
            f"check the time zone on its first line, now {weather.utc_offset_h:+g}"
        )
    return _WeatherSky(Path(path), weather, longitude)


def _slots(stamps: ArrayLike) -> NDArray[np.int64]:
    """Hours since the start of a leap year, by calendar date."""
    hours = np.asarray(stamps, dtype="datetime64[h]")
    years = hours.astype("datetime64[Y]")
    slot = (hours - years).astype(np.int64)
    is_leap = (years + 1).astype("datetime64[D]") - years == np.timedelta64(366, "D")
    return slot + 24 * ((slot >= _LEAP_DAY * 24) & ~is_leap)


def _slots_of_rows(weather: WeatherFile) -> NDArray[np.int64]:
    return _slots(weather.hours.index.tz_localize(None))


def _leap_year_of_hours(weather: WeatherFile) -> Floats:
    """QUANTITIES for 8784 hours, NaN where the file has none. Rows for one hour are averaged."""
    means = weather.hours[QUANTITIES].groupby(_slots_of_rows(weather)).mean()
    days = means.reindex(range(_HOURS)).to_numpy(copy=True).reshape(366, 24, -1)
    if np.isnan(days[_LEAP_DAY]).all():
        days[_LEAP_DAY] = days[_LEAP_DAY - 1]
    return days.reshape(_HOURS, -1)


def _hour_angles(weather: WeatherFile, hours: Floats) -> Floats:
    """Radians at the station, for hours since the start of the year on the file's clock."""
    equation_min = solarposition.equation_of_time_spencer71(hours / 24 + 0.5)
    solar_h = hours - weather.utc_offset_h + weather.longitude / 15 + equation_min / 60
    return np.radians((solar_h % 24 - 12) * 15)


def _lit_share(weather: WeatherFile) -> Floats:
    """The part of each of the year's hours that the sun is up at the station."""
    hours = np.arange(_HOURS, dtype=float)[:, None] + (np.arange(30) + 0.5) / 30
    declination = solarposition.declination_spencer71(hours / 24 + 0.5)
    zenith = solarposition.solar_zenith_analytical(
        np.radians(weather.latitude), _hour_angles(weather, hours), declination
    )
    return np.mean(np.degrees(zenith) < 90 - _SUNRISE_ALTITUDE, axis=1)


def _noon_shift_h(weather: WeatherFile) -> float:
    """How late the file's light comes, on average. Under a month of rows proves nothing."""
    if len(weather.hours) < 30 * 24:
        return 0.0
    angles = _hour_angles(weather, _slots_of_rows(weather) + 0.5)
    return float(np.angle(weather.hours["ghi"].to_numpy() @ np.exp(1j * angles), deg=True)) / 15
