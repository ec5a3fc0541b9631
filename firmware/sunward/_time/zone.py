"""Civil time from a POSIX TZ rule such as EST5EDT,M3.2.0,M11.1.0 (RFC 8536, section 3.3)."""

import re

from sunward._time.calendar import DAY_S, days_before, from_unix, to_iso, weekday

_NAME = "([A-Za-z][A-Za-z][A-Za-z]+|<[A-Za-z0-9+\\-]+>)"
_OFFSET = "([0-9:+\\-]*)"
_MAX_LENGTH = 64


class Zone:
    """Raises ValueError for a rule that is malformed."""

    def __init__(self, rule: str) -> None:
        if len(rule) > _MAX_LENGTH:
            raise ValueError("a TZ rule has at most 64 characters")
        head, *dates = rule.split(",")
        summer_part = _NAME + _OFFSET if dates else ""
        match = re.match(_NAME + _OFFSET + summer_part, head)
        if not match or match.group(0) != head or len(dates) not in (0, 2):
            raise ValueError("a TZ rule looks like UTC0 or EST5EDT,M3.2.0,M11.1.0")
        self._standard_s = -_seconds(match.group(2), 24)  # POSIX counts west as positive
        self._summer_s = self._standard_s + 3600
        if dates and match.group(4):
            self._summer_s = -_seconds(match.group(4), 24)
        self._changes = [_Change(date) for date in dates]

    def offset_s(self, unix: int) -> int:
        """Civil time less UTC at that instant."""
        latest, offset = None, self._standard_s
        year = from_unix(unix)[0]
        offsets = (self._standard_s, self._summer_s)
        for nearby in (year - 1, year, year + 1):
            for i, change in enumerate(self._changes):
                instant = change.local_s(nearby) - offsets[i]
                if instant <= unix and (latest is None or instant >= latest):
                    latest, offset = instant, offsets[1 - i]
        return offset

    def to_utc(self, local_s: int) -> int:
        """The instant when clocks show `local_s`. The repeated hour is read as standard time."""
        return local_s - self.offset_s(local_s - self._standard_s)

    def to_iso(self, unix: int) -> str:
        offset = self.offset_s(unix)
        hours, minutes = divmod(abs(offset) // 60, 60)
        return to_iso(unix + offset, "%s%02d:%02d" % ("-" if offset < 0 else "+", hours, minutes))


class _Change:
    """The date and time of day on which summer time starts or ends."""

    def __init__(self, text: str) -> None:
        date, slash, time = text.partition("/")
        self._time_s = _seconds(time, 167) if slash else 7200
        self._form = date[:1]
        if self._form == "M":
            fields = date[1:].split(".")
            if len(fields) != 3:
                raise ValueError("a TZ date looks like M3.2.0")
            self._month = _whole(fields[0], 1, 12)
            self._week = _whole(fields[1], 1, 5)
            self._day = _whole(fields[2], 0, 6)
        else:
            self._day = _whole(date[1:], 1, 365) - 1 if self._form == "J" else _whole(date, 0, 365)

    def local_s(self, year: int) -> int:
        if self._form == "M":
            first = days_before(year, self._month)
            day = first + (self._day - weekday(first * DAY_S)) % 7 + 7 * (self._week - 1)
            if day >= days_before(year, self._month + 1):  # week 5 means the last
                day -= 7
        else:
            skips_leap_day = self._form == "J" and self._day >= 59 and year % 4 == 0
            day = days_before(year, 1) + self._day + skips_leap_day
        return day * DAY_S + self._time_s


def _whole(text: str, low: int, high: int) -> int:
    if not text or text.strip("0123456789") or not low <= int(text) <= high:
        raise ValueError("TZ rule: %r must be a number from %d to %d" % (text, low, high))
    return int(text)


def _seconds(text: str, max_hours: int) -> int:
    sign = -1 if text.startswith("-") else 1
    fields = (text[1:] if text[:1] in "+-" else text).split(":", 2) + ["0", "0"]
    hours = _whole(fields[0], 0, max_hours)
    return sign * (hours * 3600 + _whole(fields[1], 0, 59) * 60 + _whole(fields[2], 0, 59))
