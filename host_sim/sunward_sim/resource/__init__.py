"""Models of the solar resource: radiation, geometry, clear skies, daily energy and shade.

Angles are in degrees, azimuths by the compass, hour angles negative before noon, latitudes north
positive, and day 1 is 1 January. Arguments typed `ArrayLike` take numbers or arrays. A value out
of range raises `ValueError`. Declination, the equation of time and clock time are in
`sunward.textbook` and `sunward.solartime`.
"""

from sunward_sim.resource._clearsky import (
    RIYADH_FACTORS,
    AshraeSky,
    ClearSky,
    FittedSky,
    HottelSky,
    Irradiance,
    diffuse_from_readings,
)
from sunward_sim.resource._collectors import (
    Collected,
    fixed_collector,
    polar_collector,
    two_axis_collector,
)
from sunward_sim.resource._daily import (
    daily_clear_sky,
    daily_extraterrestrial,
    noon_tilt,
    optimum_tilt,
    tilt_rules,
)
from sunward_sim.resource._daytypes import (
    DayType,
    adjusted_clear_sky,
    classify_day,
    read_measured_days,
)
from sunward_sim.resource._geometry import (
    Convention,
    Shadow,
    day_length_h,
    incidence,
    noon_altitude,
    shadow,
    sun_position,
    sunrise_sunset,
    sunset_hour_angle,
)
from sunward_sim.resource._horizon import Horizon, read_horizon
from sunward_sim.resource._radiation import (
    air_mass,
    band_fraction,
    blackbody_power_w,
    earth_sun_distance_km,
    extraterrestrial,
    peak_wavelength_um,
    planck,
    solar_constant,
)
from sunward_sim.resource._tables import InsolationTable, hourly_table, monthly_table

__all__ = [
    "RIYADH_FACTORS",
    "AshraeSky",
    "ClearSky",
    "Collected",
    "Convention",
    "DayType",
    "FittedSky",
    "Horizon",
    "HottelSky",
    "InsolationTable",
    "Irradiance",
    "Shadow",
    "adjusted_clear_sky",
    "air_mass",
    "band_fraction",
    "blackbody_power_w",
    "classify_day",
    "daily_clear_sky",
    "daily_extraterrestrial",
    "day_length_h",
    "diffuse_from_readings",
    "earth_sun_distance_km",
    "extraterrestrial",
    "fixed_collector",
    "hourly_table",
    "incidence",
    "monthly_table",
    "noon_altitude",
    "noon_tilt",
    "optimum_tilt",
    "peak_wavelength_um",
    "planck",
    "polar_collector",
    "read_horizon",
    "read_measured_days",
    "shadow",
    "solar_constant",
    "sun_position",
    "sunrise_sunset",
    "sunset_hour_angle",
    "tilt_rules",
    "two_axis_collector",
]
