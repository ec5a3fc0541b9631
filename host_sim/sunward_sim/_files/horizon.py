"""Reads a horizon as typed, or as PVGIS and PVsyst export it."""

import json
import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from sunward_sim._errors import InputError
from sunward_sim._files.table import Row, Table, heading, parse_table
from sunward_sim._files.text import read_text

Point = tuple[float, float]  # compass azimuth, and altitude

MIN_ALTITUDE = -20  # from a summit the skyline is below level

_LIMIT_BYTES = 500_000
_PVGIS_COLUMNS = 6  # the skyline, then the sun's path at each solstice
_MIN_BARE_HEIGHTS = 4
_AZIMUTH_HEADING = re.compile(r"(a|ahor|az|azimut.*|bearing|compass.*)")
_ALTITUDE_HEADING = re.compile(r"(h|hhor|alt|altitude.*|height.*|elev.*|horizon.*)")
_COMPASS = {
    name: 22.5 * index
    for index, name in enumerate(
        re.findall(r"\w+", "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW")
    )
}


def read_points(path: Path | str, latitude: float, warn: Callable[[str], None]) -> list[Point]:
    """The file's points. `warn` is told of anything that had to be assumed."""
    name = f"horizon file {path}"
    text = read_text(path, limit_bytes=_LIMIT_BYTES, what="horizon file")
    if text.lstrip().startswith("{"):
        return _read_pvgis_json(text, name)
    table = parse_table(text, name)
    rows, is_pvgis = _pairs(table)
    points = _points(table, rows)
    azimuths = [azimuth for azimuth, _ in points]
    is_named = is_pvgis or Path(path).suffix.lower() == ".hor" or "pvsyst" in text.lower()
    if min(azimuths) < 0 or (is_named and max(azimuths) <= 180):
        from_south = is_pvgis or latitude >= 0
        if from_south:
            points = [(180 + azimuth, altitude) for azimuth, altitude in points]
        else:
            points = [(-azimuth, altitude) for azimuth, altitude in reversed(points)]
        if not is_named:
            warn(
                f"{name} has negative azimuths, so it is read as PVsyst's: "
                f"0 is {'south' if from_south else 'north'} and -90 is east"
            )
    return points


def _read_pvgis_json(text: str, name: str) -> list[Point]:
    try:
        profile = json.loads(text)["outputs"]["horizon_profile"]
        return [(180 + float(point["A"]), float(point["H_hor"])) for point in profile]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: {error.msg}") from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{name} is JSON, but not a horizon profile from PVGIS") from None


def _pairs(table: Table) -> tuple[list[Row], bool]:
    """Each point as a row of azimuth and altitude, and whether the file is PVGIS's."""
    rows = [Row(row.line, tuple(filter(None, row.cells))) for row in table.rows]  # doubled tabs
    columns, header = (0, 1), None
    for index, (row, below) in enumerate(pairwise(rows)):
        found = _header_columns(row)
        if found and max(found) < len(below.cells) and _is_point(table, below, found):
            columns, header, rows = found, row, rows[index + 1 :]
            break
    body = [index for index, row in enumerate(rows) if _is_point(table, row, columns)]
    if not body:
        raise InputError(f"{table.name} has no points: write an azimuth and an altitude a line")
    titles = [heading(cell) for row in rows[: body[0]] for cell in row.cells]
    rows = [row for row in rows[body[0] : body[-1] + 1] if not header or row.cells != header.cells]
    counts = [sum(table.parse(cell) is not None for cell in row.cells) for row in rows]
    if not header and len(rows) >= _MIN_BARE_HEIGHTS and all(len(r.cells) == 1 for r in rows):
        if "azimuth" in titles:
            raise table.error(rows[0], "one number where an azimuth and an altitude belong")
        step = 360 / len(rows)  # what PVGIS takes as input: heights clockwise from north
        return [Row(r.line, (f"{n * step:.6f}", r.cell(0))) for n, r in enumerate(rows)], False
    is_pvgis = (
        set(counts) == {_PVGIS_COLUMNS} if not header else "hhor" in map(heading, header.cells)
    )
    for row, count in zip(rows, counts, strict=True):
        if not is_pvgis and count > (len(header.cells) if header else 2):
            raise table.error(
                row,
                f"{count} numbers where an azimuth and an altitude belong. Write decimals with a "
                "point, or name the columns in a header row",
            )
    return [Row(row.line, tuple(map(row.cell, columns))) for row in rows], is_pvgis


def _header_columns(row: Row) -> tuple[int, int] | None:
    cells = [cell for cell in row.cells if cell[0] not in "(["]  # units parted off by a space
    azimuth, altitude = (
        next((n for n, cell in enumerate(cells) if pattern.fullmatch(heading(cell))), None)
        for pattern in (_AZIMUTH_HEADING, _ALTITUDE_HEADING)
    )
    return None if azimuth is None or altitude is None else (azimuth, altitude)


def _is_point(table: Table, row: Row, columns: tuple[int, int]) -> bool:
    """Whether a row is meant as a point, mistyped or not, and is no title or legend."""
    azimuth, altitude = map(row.cell, columns)
    has_altitude = table.parse(altitude) is not None
    if (value := table.parse(azimuth)) is not None:
        return has_altitude or abs(value) <= 360
    return has_altitude and (azimuth.upper() in _COMPASS or bool(re.match(r"[-+]?\d", azimuth)))


def _points(table: Table, rows: list[Row]) -> list[Point]:
    points = []
    seen: Counter[float] = Counter()
    for row in rows:
        azimuth = _COMPASS.get(row.cell(0).upper())
        if azimuth is None:
            azimuth = table.number(row, 0, "the azimuth", -180, 360)
        points.append((azimuth, table.number(row, 1, "the altitude", MIN_ALTITUDE, 90)))
        seen[azimuth] += 1
        if seen[azimuth] > 3:
            raise table.error(row, f"azimuth {azimuth:g} again: the azimuth must come first")
    if len(seen) < 2:
        raise table.error(rows[0], "one azimuth is not a horizon: give both edges of an obstacle")
    if min(seen) < 0 and max(seen) > 180:
        raise table.error(
            rows[points.index(min(points))],
            "this azimuth is negative while others pass 180: use 0 to 360 by the compass",
        )
    return points
