"""Sightings for self-alignment: the shaft angles at which the panel faced the sun."""

from sunward._board import records
from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._types import Pose
    from sunward._types.records import Mark, MarkReply, Marks

_MAX_MARKS = const(48)
_DAY_S = const(86400)
_SAME_HOUR_S = const(5400)
_SAME_SEASON_S = const(30 * 86400)


def add_mark(unix: int, pose: "Pose") -> "MarkReply":
    """Keep a mark that a person made."""
    marks = load()
    _append(marks, unix, "hand", pose)
    return {"mark": marks[-1], "count": len(marks)}


def add_sensor_mark(unix: int, pose: "Pose") -> bool:
    """Keep a sensor's mark, unless it has a recent one from this time of day."""
    marks = load()
    ages_s = [abs(unix - mark[0]) for mark in marks if mark[1] == "sensor"]
    for age_s in ages_s:
        if age_s < _SAME_SEASON_S and (age_s + _SAME_HOUR_S) % _DAY_S < 2 * _SAME_HOUR_S:
            return False
    if len(marks) >= _MAX_MARKS and ages_s and ages_s[0] < _SAME_SEASON_S:
        return False  # or a few free places would be rewritten all day
    _append(marks, unix, "sensor", pose)
    return True


def _append(marks: "list[Mark]", unix: int, source: str, pose: "Pose") -> None:
    """When the list is full, the oldest sensor mark goes. One made by hand never does."""
    if len(marks) >= _MAX_MARKS:
        automatic = [mark for mark in marks if mark[1] == "sensor"]
        if not automatic:
            raise ValueError("cannot mark: 48 marks is the limit; use `marks clear`")
        marks.remove(automatic[0])
    marks.append([unix, source] + [round(angle, 3) for angle in pose])
    save(marks)


def load() -> "list[Mark]":
    stored: Marks = records.load("marks")
    return stored.get("marks", [])


def save(marks: "list[Mark]") -> None:
    try:
        records.save("marks", {"marks": marks})
    except OSError:
        raise ValueError("cannot save marks: the flash is full")
