"""How far a board's clocks are from this computer's."""

from sunward_tools._link.link import Link, Record

TOLERANCE_S = 2  # both clocks are read in whole seconds, and the board leaves an RTC this close
_SECONDS_PER_DEGREE = 240


def read_clock(link: Link) -> Record:
    """The `time` record with `drift_s` and `rtc_drift_s`: positive if fast, None if unknown."""
    link.command("time")  # wakes the board, so that the reading is prompt
    before = link.now()
    record = link.command("time")
    true = int((before + link.now()) / 2)
    for prefix in ("", "rtc_"):
        unix = record.get(f"{prefix}unix")
        record[f"{prefix}drift_s"] = None if unix is None else unix - true
    return record


def describe_drift(drift_s: int) -> str:
    size_s = abs(drift_s)
    if size_s <= TOLERANCE_S:
        return f"within {TOLERANCE_S} s of this computer"
    text = f"{size_s} s {'fast' if drift_s > 0 else 'slow'}"
    if 1700 < size_s < 15 * 3600 and abs((size_s + 450) % 900 - 450) < 60:
        return f"{text}, as if set to local time rather than UTC"
    if size_s < 3600:
        return f"{text}, which misses the sun by up to {size_s / _SECONDS_PER_DEGREE:.2f}°"
    return text
