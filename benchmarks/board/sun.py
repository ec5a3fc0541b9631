"""Times Sunward's sun position beside a plain almanac formula. Runs on the board."""

import gc
from math import asin, atan2, cos, degrees, radians, sin
from time import ticks_diff, ticks_us

from sunward.sun import Sun


class Almanac:
    """The Astronomical Almanac's low-precision formula, as trackers usually write it."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._sin_latitude, self._cos_latitude = sin(radians(latitude)), cos(radians(latitude))
        self._longitude = longitude

    def position(self, unix_seconds: int) -> tuple[float, float]:
        days = (unix_seconds - 946_728_000) / 86400
        anomaly = radians((357.528 + 0.9856003 * days) % 360)
        mean = (280.460 + 0.9856474 * days) % 360
        ecliptic = radians(mean + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
        obliquity = radians(23.439 - 0.0000004 * days)
        ascension = atan2(cos(obliquity) * sin(ecliptic), cos(ecliptic))
        declination = asin(sin(obliquity) * sin(ecliptic))
        hour = radians((280.46061837 + 360.98564737 * days + self._longitude) % 360) - ascension
        along, across = sin(declination), cos(declination) * cos(hour)
        up = self._sin_latitude * along + self._cos_latitude * across
        north = self._cos_latitude * along - self._sin_latitude * across
        azimuth = degrees(atan2(-cos(declination) * sin(hour), north)) % 360
        return degrees(asin(max(-1, min(1, up)))), azimuth


def time_updates(model: type, start: int, count: int, apart_s: int) -> tuple[float, int]:
    """Mean and worst microseconds, with any garbage collection that falls in an update."""
    position = model(36.1, -79.95).position
    total = worst = 0
    gc.collect()
    for unix in map(lambda i: start + apart_s * i, range(count)):  # noqa: C417 (a list fills the heap)
        began = ticks_us()
        position(unix)
        took = ticks_diff(ticks_us(), began)
        total, worst = total + took, max(worst, took)
    return total / count, worst


def time_when_fragmented(start: int) -> float:
    """Mean microseconds while 720 long integers are held: each new float is sought among them."""
    position = Sun(36.1, -79.95).position
    times = [start + 10 * i for i in range(720)]
    total = 0
    gc.collect()
    for unix in times:
        began = ticks_us()
        position(unix)
        total += ticks_diff(ticks_us(), began)
    return total / len(times)


def measure(start: int, cases: list) -> dict:
    results = {
        name: {
            "us": time_updates(model, start, count, 10),
            "afresh_us": time_updates(model, start, 10, 86400)[1],  # too few to fill the heap
            "positions": [["%.6f" % a for a in model(*at).position(unix)] for at, unix in cases],
        }
        for name, model, count in (("sunward", Sun, 1440), ("almanac", Almanac, 240))
    }
    results["fragmented_us"] = time_when_fragmented(start)
    return results
