"""`sunward sun`: the firmware's own sun, for one place and time."""

import argparse
import json
from datetime import UTC, datetime, tzinfo
from typing import Any

from sunward import solartime
from sunward.sun import Sun, refraction
from sunward_sim._errors import InputError
from sunward_sim._files.config import print_warning
from sunward_sim._files.typed import parse_coordinate, plain
from sunward_sim._files.zones import resolve_zone, sign_warning, tzinfo_of
from sunward_tools._terminal.status_text import labelled


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lat", required=True, help='latitude: 36.1 or "36.1 N"')
    parser.add_argument("--lon", required=True, help='longitude: -79.95 or "79.95 W"')
    parser.add_argument("--time", help="ISO 8601, such as 2027-06-21T12:00Z (default: now)")
    parser.add_argument(
        "--timezone", help="the zone of a --time that has no offset, and of the times shown"
    )
    parser.add_argument(
        "--model",
        type=str.lower,
        choices=("precise", "cooper", "spencer"),
        default="precise",
        help="cooper and spencer match a textbook calculation (default: precise)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    latitude = _coordinate(args.lat, "latitude")
    longitude = _coordinate(args.lon, "longitude")
    zone = _zone(args.timezone, latitude, longitude) if args.timezone else None
    instant = _instant(args.time, zone) if args.time is not None else datetime.now(UTC)
    if args.model == "precise" and instant.year < 2020:
        print_warning("the stated accuracy holds from 2020 to 2099")
    sun = Sun(latitude, longitude, args.model)
    record = _describe(sun, round(instant.timestamp()), zone or instant.tzinfo)
    print(json.dumps(record, indent=2) if args.json else _as_text(record))
    return 0


def _coordinate(text: str, name: str) -> float:
    try:
        return parse_coordinate(text, name)
    except ValueError as error:
        raise InputError(f"--{name[:3]} {text[:40]!r} {error}") from None


def _zone(typed: str, latitude: float, longitude: float) -> tzinfo:
    try:
        name, rule = resolve_zone(typed, print_warning)
    except ValueError as error:
        raise InputError(f"--timezone {error}") from None
    if doubt := sign_warning(latitude, longitude, name, rule):
        print_warning(doubt.removeprefix("site."))
    return tzinfo_of(name, rule)


def _instant(text: str, zone: tzinfo | None) -> datetime:
    try:
        instant = datetime.fromisoformat(plain(text).upper().replace(" UTC", "Z"))
    except ValueError:
        raise InputError(f"--time {text[:40]!r} must look like 2027-06-21T12:00:00Z") from None
    if not 1902 <= instant.year <= 2099:
        raise InputError("--time must be in the years 1902 to 2099")
    if instant.tzinfo:
        return instant
    if zone is None:
        raise InputError(
            f"--time {text} has no zone: end it with Z for UTC or an offset such as -05:00, "
            "or add --timezone"
        )
    instant = instant.replace(tzinfo=zone)
    if instant.utcoffset() != instant.replace(fold=1).utcoffset():
        raise InputError(f"the clocks in {zone} skip or repeat {text}: add its offset from UTC")
    return instant


def _describe(sun: Sun, unix: int, zone: tzinfo | None) -> dict[str, Any]:
    def civil(instant: int | None) -> str | None:
        return None if instant is None else datetime.fromtimestamp(instant, zone).isoformat()

    altitude, azimuth = sun.position(unix)
    return {
        "time": civil(unix),
        "altitude": altitude,
        "apparent_altitude": altitude + refraction(altitude),
        "azimuth": azimuth,
        "declination": sun.declination(unix),
        "equation_of_time_min": sun.equation_of_time_min(unix),
        "hour_angle": sun.hour_angle(unix),
        "solar_time": _hms(solartime.solar_time_s(sun, unix)),
        "sunrise": civil(solartime.sunrise(sun, unix)),
        "solar_noon": civil(solartime.solar_noon(sun, unix)),
        "sunset": civil(solartime.sunset(sun, unix)),
        "day_length_s": solartime.day_length_s(sun, unix),
    }


def _as_text(record: dict[str, Any]) -> str:
    never = "none: the sun stays " + ("up" if record["day_length_s"] else "down")
    apparent = f"{record['apparent_altitude']:.4f}° with refraction"
    rows = [
        ("time", record["time"]),
        ("altitude", f"{record['altitude']:.4f}° ({apparent})"),
        ("azimuth", f"{record['azimuth']:.4f}°"),
        ("declination", f"{record['declination']:.4f}°"),
        ("hour angle", f"{record['hour_angle']:.4f}°"),
        ("equation of time", f"{record['equation_of_time_min']:.2f} min"),
        ("solar time", record["solar_time"]),
        ("sunrise", record["sunrise"] or never),
        ("solar noon", record["solar_noon"]),
        ("sunset", record["sunset"] or never),
        ("day length", _hms(record["day_length_s"])),
    ]
    return labelled(rows)


def _hms(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
