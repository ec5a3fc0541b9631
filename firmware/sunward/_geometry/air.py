"""How the air bends the sun's light."""

from math import atan2, degrees, radians, sqrt, tan

from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._types import Vector


def refraction(altitude: float) -> float:
    """Degrees by which the air lifts a sun at this true altitude, at 1010 hPa and 10 C.

    Saemundsson's formula has a pole at -5.11 degrees, so below -1, where the sun has set,
    the result fades linearly to 0 at -5.
    """
    if altitude < -1:
        return max(0.0, refraction(-1) * (altitude + 5) / 4)
    if altitude > 89.89:  # where the formula crosses zero
        return 0.0
    return 0.017 / tan(radians(altitude + 10.3 / (altitude + 5.11)))


def as_seen(sun: "Vector", refracts: bool = True) -> "tuple[float, Vector]":
    """The altitude and the direction at which the sun appears."""
    east, north, up = sun
    level = sqrt(east * east + north * north)
    altitude = degrees(atan2(up, level))
    if not refracts or altitude >= 60:  # higher up it is under 0.01 degrees
        return altitude, sun
    altitude += refraction(altitude)
    return altitude, (east, north, level * tan(radians(altitude)))
