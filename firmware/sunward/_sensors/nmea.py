"""Time and place from NMEA 0183.

Only RMC is used, from any talker: it alone says in one sentence whether its time is valid.
"""

from sunward._compat import const
from sunward._time.calendar import to_unix

_MAX_LINE = const(120)  # the standard says 82, but precise receivers send more


class NmeaReader:
    def __init__(self) -> None:
        self.problem = "no data"  # why there is no fix
        self._line = b""

    def feed(self, data: bytes) -> list[tuple[int, float, float]]:
        """Unix time, latitude and longitude of each valid fix that `data` completes."""
        lines = (self._line + data).split(b"\n")
        self._line = lines.pop()[-_MAX_LINE:]
        fixes = []
        for line in lines:
            sentence = line[max(0, line.rfind(b"$")) :].strip()
            if sentence[:1] == b"$" and sentence[3:7] == b"RMC," and sentence[1:2] != b"P":
                try:
                    fixes.append(_parse_rmc(sentence))
                    self.problem = ""
                except ValueError as error:
                    self.problem = str(error)
        return fixes


def _parse_rmc(sentence: bytes) -> tuple[int, float, float]:
    body, _, stated = sentence[1:].partition(b"*")
    checksum = 0
    for byte in body:
        checksum ^= byte
    if len(body) > _MAX_LINE or max(body) > 126 or stated.upper() != ("%02X" % checksum).encode():
        raise ValueError("bad checksum")
    fields = body.decode().split(",") + [""] * 12
    # A void fix may carry a plausible but false time. Modes: none, estimated, manual, simulated.
    if fields[2] != "A" or fields[12] in ("N", "E", "M", "S"):
        raise ValueError("no fix")
    hour, minute, second = _pairs(fields[1].split(".")[0])
    day, month, year = _pairs(fields[9])
    return (
        to_unix(2000 + year, month, day, hour, minute, second),
        _degrees(fields[3], fields[4], ("N", "S"), 90),
        _degrees(fields[5], fields[6], ("E", "W"), 180),
    )


def _pairs(text: str) -> tuple[int, int, int]:
    if len(text) != 6 or not text.isdigit():
        raise ValueError("malformed time")
    return int(text[:2]), int(text[2:4]), int(text[4:])


def _degrees(text: str, side: str, sides: tuple[str, str], limit: int) -> float:
    """From dddmm.mmmm, split first: as one float32 it would lose the last digits."""
    whole, _, fraction = text.partition(".")
    if len(whole) >= 3 and (whole + fraction).isdigit() and side in sides and whole[-2] < "6":
        angle = int(whole[:-2]) + float(whole[-2:] + "." + fraction[:6] + "0") / 60
        if angle <= limit:
            return angle if side == sides[0] else -angle
    raise ValueError("malformed position")
