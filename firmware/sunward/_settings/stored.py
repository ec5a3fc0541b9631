"""The settings on the board: the user's config, and calibration laid over it.

config.json is an inbox. A valid one is moved into checksummed storage and renamed; any
other is left where it is, and the last good settings stay in force.
"""

import os

from sunward._board import records
from sunward._compat import const
from sunward._settings.schema import Checker

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Mapping

    from sunward._settings.schema import Sensors
    from sunward._types.settings import Changes, Settings, Unchecked

INBOX = "config.json"
ACCEPTED = "config.accepted.json"


def load_settings(sensors: "Sensors", calibrated: bool = True) -> "tuple[Settings, str]":
    """The settings, and why config.json was refused if it was. ValueError if there are none."""
    refusal = ""
    data = records.read_file(INBOX) if calibrated else None
    if data is not None:
        try:
            return _accept(data, sensors), ""
        except (OSError, ValueError) as error:
            refusal = "config.json refused: %s" % error
    config = records.load("settings")
    if not config:
        raise ValueError(refusal or "no settings: run `sunward deploy`, or upload config.json")
    return _resolve(config, _load_calibration() if calibrated else {}, sensors), refusal


def change(changes: "Changes", sensors: "Sensors") -> None:
    """Update the calibration. Keys are "section.key"; None drops a key, a section or "all"."""
    calibration = {} if changes.get("all", 0) is None else _load_calibration()
    for path, value in changes.items():
        if value is not None:
            calibration[path] = value
            continue
        dropped = [key for key in calibration if (key + ".").startswith(path + ".")]
        if not dropped and path != "all":
            raise ValueError("%s was not set on this board" % path)
        for key in dropped:
            del calibration[key]
    settings = _resolve(records.load("settings"), calibration, sensors)
    try:
        records.save("calibration", {path: _at(settings, path) for path in calibration})
    except OSError:
        raise ValueError("cannot save: the flash is full")


def _load_calibration() -> "Changes":
    try:
        return records.load("calibration")
    except ValueError as error:
        raise ValueError("%s; `unset all` drops it" % error)


def _accept(data: bytes, sensors: "Sensors") -> "Settings":
    from sunward._settings.strict_json import parse

    config = parse(data)
    try:
        old = records.load("settings") or config
    except ValueError:
        old = config  # damaged, and about to be replaced
    # A key that the user has just edited loses its calibration.
    stored = _load_calibration()
    kept = {path: value for path, value in stored.items() if _at(old, path) == _at(config, path)}
    if _at(old, "mount.type") != _at(config, "mount.type"):  # that was another rig's alignment
        kept = {path: value for path, value in kept.items() if not path.startswith("alignment.")}
    try:
        settings = _resolve(config, kept, sensors)
    except ValueError as error:
        _resolve(config, {}, sensors)  # raises if the config itself is at fault
        raise ValueError("with this board's calibration, %s; `unset all` drops that" % error)
    if kept != stored:
        records.save("calibration", kept)
    records.save("settings", config)
    os.rename(INBOX, ACCEPTED)
    return settings


def _resolve(config: "Unchecked", calibration: "Changes", sensors: "Sensors") -> "Settings":
    merged = {name: dict(v) if isinstance(v, dict) else v for name, v in config.items()}
    for path, value in calibration.items():
        name, _, key = path.partition(".")
        if not key or not isinstance(merged.setdefault(name, {}), dict):
            raise ValueError("name a setting as section.key, such as phi_drive.zero_offset")
        merged[name][key] = value
    return Checker(sensors).check(merged)


def _at(config: "Mapping[str, object]", path: str) -> object:
    name, _, key = path.partition(".")
    section = config.get(name)
    return section.get(key) if isinstance(section, dict) else None
