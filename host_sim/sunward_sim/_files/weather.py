"""Reads TMY3, TMY2 and EPW files.

pvlib knows the layouts, but wants each file exactly as published and names no line when it
fails. So every row is checked, and undone from what a spreadsheet did to it, on the way in.
"""

import io
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pvlib import iotools

from sunward_sim._errors import InputError
from sunward_sim._files.table import Row, Table, heading, parse_table
from sunward_sim._files.text import read_text

LIMIT_BYTES = 16_000_000  # a year of TMY3 is 1.7 MB, and four times that in UTF-32
QUANTITIES = ["ghi", "dni", "dhi", "wind_speed"]

_MAX_IRRADIANCE_W_M2 = 1600
_MAX_NIGHT_OFFSET_W_M2 = 20  # thermopiles read a little below zero in the dark
_MAX_WIND_M_S = 90
_MISSING_WIND = (999, 99.9, -9900)  # EPW, TMY2, TMY3
_TITLE_ROWS = 20
_PLACE = {"latitude": (-90, 90), "longitude": (-180, 180), "time zone": (-12, 14)}

_TMY3_HEADER = "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Wspd (m/s)"
_TMY3_TIME = re.compile(r"(?:\S+ )??(\d\d?)[:.]00(?:[:.]00)?\s*([ap]m)?", re.IGNORECASE)
_TMY2_HEADER = re.compile(
    r"\s*\d{5}\s+(.*?)\s+(-?\d+\s+[NS]\s*\d+\s+\d+\s+[EW]\s*\d+\s+\d+)\s+-?\d+"
)
_TMY2_WIDTH = 142
_EPW_COLUMNS = (13, 14, 15, 21)  # of QUANTITIES


@dataclass(frozen=True)
class WeatherFile:
    """Hourly means of QUANTITIES, indexed by the start of each hour in the file's own zone."""

    place: str
    latitude: float
    longitude: float
    utc_offset_h: float
    hours: pd.DataFrame


def read_weather(path: Path) -> WeatherFile:
    """Read a weather file, telling its format from its content. Missing wind becomes NaN."""
    text = read_text(path, limit_bytes=LIMIT_BYTES, what="weather file")
    name = f"weather file {path}"
    lines = text.split("\n")
    for index, line in enumerate(lines[:_TITLE_ROWS]):
        if header := _TMY2_HEADER.match(line[:200]):
            rows = [Row(n, (row,)) for n, row in enumerate(lines, 1) if row.strip()]
            return _read_tmy2(Table(name, "", [r for r in rows if r.line > index + 1]), header)
    table = parse_table(text, name)
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        if heading(row.cell(0)) == "location" and len(row.cells) >= 9:
            return _read_epw(table, index)
        if index and {"date", "time"} <= {heading(cell) for cell in row.cells}:
            above = table.rows[:index]
            return _read_tmy3(table, max(above, key=lambda r: table.parse(r.cell(4)) is not None))
    raise InputError(
        f"{name} is not a TMY3, TMY2 or EPW file: it must start with the line that gives the "
        "station's place and time zone. Download it again, or from PVGIS choose EPW"
    )


def _read_tmy3(table: Table, station: Row) -> WeatherFile:
    latitude, longitude, zone = _place(table, station, (4, 5, 3))
    names = ("Date", "Time", "GHI", "DNI", "DHI", "Wspd")
    columns, rows = table.columns(dict.fromkeys(names, ()))
    lines = [f"0,,,{zone},{latitude},{longitude},0", _TMY3_HEADER]
    for row, (month, day) in zip(rows, _tmy3_dates(table, rows, columns["Date"]), strict=True):
        hour = _tmy3_hour(table, row, columns["Time"])
        _check_hour(table, row, month, day, hour or 24)
        if (month, day) != (2, 29):  # TMY3 has no leap day, and pvlib would move it into March
            values = _values(table, row, [columns[name] for name in names[2:]])
            lines.append(f"{month}/{day}/2001,{hour}:00,{','.join(values)}")
    _require_rows(table, lines[2:])
    hours, meta = iotools.read_tmy3(io.StringIO("\n".join(lines)), map_variables=True)
    hours.index -= pd.Timedelta(hours=1)  # of the three readers, only this keeps the hour's end
    return _weather_file(station.cell(1), meta, hours)


def _tmy3_dates(table: Table, rows: Sequence[Row], column: int) -> list[tuple[int, int]]:
    """Month and day of each row. The rows run day by day, which shows which field is which."""
    pairs = []
    for row in rows:
        fields = re.findall(r"\d{1,4}", row.cell(column))
        if len(fields) < 3:
            raise table.error(row, f"the date is {row.cell(column)[:40]!r}: write MM/DD/YYYY")
        first, second = fields[1:3] if len(fields[0]) == 4 else fields[:2]
        pairs.append((int(first), int(second)))
    changes = [sum(a[field] != b[field] for a, b in pairwise(pairs)) for field in (0, 1)]
    return [(b, a) for a, b in pairs] if changes[0] > changes[1] else pairs


def _tmy3_hour(table: Table, row: Row, column: int) -> int:
    match = _TMY3_TIME.fullmatch(row.cell(column))
    if not match:
        raise table.error(row, f"the time is {row.cell(column)[:40]!r}: write 01:00 to 24:00")
    hour = int(match[1])
    if match[2]:
        hour = hour % 12 + (12 if match[2].lower() == "pm" else 0)
    return hour


def _read_epw(table: Table, start: int) -> WeatherFile:
    station = table.rows[start]
    latitude, longitude, zone = _place(table, station, (6, 7, 8))
    rows = table.rows[start + 1 :]
    while rows and table.parse(rows[0].cell(0)) is None:  # design conditions, comments and so on
        rows = rows[1:]
    _require_rows(table, rows)
    lines = [f"LOCATION,,,,,,{latitude},{longitude},{zone},0", *["-" + "," * 34] * 7]
    for row in rows:
        month, day, hour = (
            int(table.number(row, column, name))
            for column, name in enumerate(("the month", "the day", "the hour"), 1)
        )
        _check_hour(table, row, month, day, hour)
        cells = ["2000", str(month), str(day), str(hour), *[""] * 31]
        for column, value in zip(_EPW_COLUMNS, _values(table, row, _EPW_COLUMNS), strict=True):
            cells[column] = value
        lines.append(",".join(cells))
    hours, meta = iotools.read_epw(io.StringIO("\n".join(lines)))
    return _weather_file(station.cell(1), meta, hours)


def _read_tmy2(table: Table, header: re.Match[str]) -> WeatherFile:
    _require_rows(table, table.rows)
    position = re.sub("([NSEW])", r" \1 ", header[2])
    lines = [f" 0 - - {position} 0"]  # no name: pvlib would split it at its spaces
    for row in table.rows:
        record = " " + row.cell(0).strip()
        if len(record) != _TMY2_WIDTH or not record[1:9].isdecimal():
            raise table.error(row, f"a TMY2 record is {_TMY2_WIDTH} characters, date first")
        _check_hour(table, row, int(record[3:5]), int(record[5:7]), int(record[7:9]))
        fields = (record[17:21], record[23:27], record[29:33], f"{record[95:97]}.{record[97]}")
        _values(table, Row(row.line, fields), range(4))
        lines.append(" 04" + record[3:])  # a leap year, so that every date exists
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder, "clean.tm2")
        clean.write_text("\n".join(lines), encoding="ascii", errors="replace")
        try:
            hours, meta = iotools.read_tmy2(clean)
        except ValueError:
            raise InputError(f"{table.name} has a damaged TMY2 record: download it again") from None
    hours = hours.rename(columns=str.lower)
    hours["wind_speed"] = hours["wspd"] / 10  # stored in tenths
    return _weather_file(header[1], meta, hours)


def _place(table: Table, station: Row, columns: Sequence[int]) -> list[float]:
    alone = replace(table, rows=[station])  # this line may keep its points among decimal commas
    return [
        alone.number(station, column, f"the station's {name}", *bounds)
        for column, (name, bounds) in zip(columns, _PLACE.items(), strict=True)
    ]


def _require_rows(table: Table, rows: Sequence[object]) -> None:
    if not rows:
        raise InputError(f"{table.name} has a header but no hours: download it again")


def _check_hour(table: Table, row: Row, month: int, day: int, hour: int) -> None:
    try:
        date(2000, month, day)
    except (ValueError, OverflowError):
        raise table.error(row, f"there is no day {day} in month {month}") from None
    if not 1 <= hour <= 24:
        raise table.error(row, f"the hour is {hour}, but must be from 1 to 24")


def _values(table: Table, row: Row, columns: Sequence[int]) -> list[str]:
    """A row's QUANTITIES, checked and spelled plainly."""
    values = [
        table.number(row, column, name.upper(), -_MAX_NIGHT_OFFSET_W_M2, _MAX_IRRADIANCE_W_M2)
        for column, name in zip(columns[:3], QUANTITIES[:3], strict=True)
    ]
    if table.parse(row.cell(columns[3])) in _MISSING_WIND:
        values.append(np.nan)
    else:
        values.append(table.number(row, columns[3], "the wind speed", 0, _MAX_WIND_M_S))
    return [str(value) for value in values]


def _weather_file(place: str, meta: dict[str, Any], hours: pd.DataFrame) -> WeatherFile:
    hours = hours[QUANTITIES].astype(float).clip(lower=0)
    hours["wind_speed"] = hours["wind_speed"].where(hours["wind_speed"] <= _MAX_WIND_M_S)
    place = " ".join(place.split())[:60]
    return WeatherFile(place, meta["latitude"], meta["longitude"], meta["TZ"], hours)
