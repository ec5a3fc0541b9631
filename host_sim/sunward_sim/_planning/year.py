"""A year of sun and weather, sampled finely enough to add up energy."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sunward_sim._geometry.irradiance import ALBEDO, Conditions, Sky, plane_irradiance
from sunward_sim._geometry.sun_path import Floats, SunTrack, sun_track
from sunward_sim._sky.sky import behind_horizon
from sunward_sim.resource import Horizon

STEP_S = 600

_PATCH = 2.5  # degrees
_YEAR = 2027  # any year of 365 days gives the same sums
_KWH_PER_W = STEP_S / 3.6e6
_Arrays = TypeVar("_Arrays", SunTrack, Conditions)


@dataclass(frozen=True)
class Year:
    """Every sample's month (1 to 12), sun and weather."""

    month: NDArray[np.int64]
    sun: SunTrack
    weather: Conditions

    def only(self, keep: NDArray[np.bool_]) -> "Year":
        return Year(self.month[keep], _select(self.sun, keep), _select(self.weather, keep))

    def behind(self, horizon: Horizon | None) -> "Year":
        if horizon is None:
            return self
        return replace(self, weather=behind_horizon(self.weather, self.sun, horizon))

    def monthly_kwh_m2(self, normals: Floats, beam_share: Floats | float = 1.0) -> Floats:
        """Twelve sums on a panel that has these normals and gets this share of the beam."""
        weather = replace(self.weather, dni=self.weather.dni * beam_share)
        watts = plane_irradiance(normals, self.sun, weather)
        return np.bincount(self.month - 1, watts * _KWH_PER_W, minlength=12).astype(float)

    def fixed_kwh_m2(self, normals: Floats) -> Floats:
        """The sum on each of many fixed planes: `plane_irradiance` rearranged to do all at once."""
        beam = np.maximum(normals @ self._beams, 0).sum(axis=-1)
        sky_view = (1 + normals[..., 2]) / 2
        ground = ALBEDO * self.weather.ghi.sum() * (1 - sky_view)
        return (beam + self.weather.dhi.sum() * sky_view + ground) * _KWH_PER_W

    @cached_property
    def _beams(self) -> Floats:
        """3 x N: the beam vectors summed over patches of sky, a tenth as many as the samples.

        A plane gets the same from a sum as from its parts, unless its edge cuts the patch.
        """
        rows, columns = self.sun.apparent_altitude // _PATCH, self.sun.azimuth // _PATCH
        _, patch = np.unique(rows * 360 + columns, return_inverse=True)
        return np.array(
            [np.bincount(patch, part) for part in self.sun.direction.T * self.weather.dni]
        )


def sample_year(latitude: float, longitude: float, sky: Sky) -> Year:
    """The middle of every ten minutes, with months that begin near the site's midnight."""
    start, end = (np.datetime64(f"{year}-01-01", "s") for year in (_YEAR, _YEAR + 1))
    local = np.arange(start + STEP_S // 2, end, STEP_S)
    unix = local.astype("int64") - round(longitude / 15) * 3600
    sun = sun_track(latitude, longitude, unix)
    return Year(
        local.astype("datetime64[M]").astype("int64") % 12 + 1, sun, sky.conditions(unix, sun)
    )


def _select(arrays: _Arrays, keep: NDArray[np.bool_]) -> _Arrays:
    return type(arrays)(*(getattr(arrays, field.name)[keep] for field in fields(arrays)))
