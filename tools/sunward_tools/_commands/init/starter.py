"""The commented config that `sunward init` writes."""

from sunward._settings.schema import FACTS
from sunward_sim._files.boards import load_board
from sunward_sim._files.config import sections_of
from sunward_sim._files.config_syntax import toml_value
from sunward_sim._types import Settings

MOUNTS = {
    "polar": "one axis, pointing at the celestial pole",
    "single_axis": "one axis, level or tilted",
    "vertical_axis": "a tilted panel on a turntable",
    "alt_az": "two axes: pan and tilt",
    "equatorial": "two axes: a polar one, and a second for the seasons",
}

_NOTES = {
    "site": {
        "latitude": "north is positive",
        "longitude": "east is positive",
        "timezone": "for showing local time; the tracker runs on UTC",
    },
    "mount": {
        "type": "",
        "phi_min": "degrees: how far it may turn toward east",
        "phi_max": "and toward west",
        "axis_tilt": "0 is level",
        "panel_tilt": "from level",
        "elevation_min": "0 faces the horizon",
        "elevation_max": "90 faces straight up; 180 lets it go over the top",
        "secondary_min": "degrees toward the axis's low end",
        "secondary_max": "and toward its raised end",
    },
    "clock": {"rtc": "or ds1307, pcf8523, or internal for none"},
    "i2c": {"sda_pin": "to the RTC", "scl_pin": ""},
    "network": {
        "ssid": "",
        "password": "",
        "hostname": "",
        "secret": "needed to send the tracker commands",
    },
}
_SERVO_NOTES = {
    "pin": "the servo's signal wire",
    "min_pulse_us": "from the servo's datasheet",
    "max_pulse_us": "",
    "travel": "degrees that it turns between those pulses",
    "zero_offset": "the axis's angle with the servo at mid-travel",
    "gear_ratio": "servo degrees for each degree of the axis",
    "reverse": "true if a longer pulse makes the angle smaller",
}
_CHOSEN = ("site", "mount", "network")  # the other sections show defaults, commented out


def starter_config(settings: Settings) -> str:
    """TOML that resolves to these settings."""
    lines = [
        "# A Sunward config. A setting after a # shows its default: remove the # to change it.",
        "# `sunward check` validates this file, and `sunward bench` calibrates the servos.",
        "",
        "format = 1",
        _line("board", settings["board"], load_board(settings["board"]).title),
    ]
    for name, section in sections_of(settings).items():
        notes = _SERVO_NOTES if name.endswith("_drive") else _NOTES.get(name)
        if notes:
            lines += ["", f"[{name}]"]
            for key, note in notes.items():
                if key in section:  # a fact is stated, or it would be implied by the limits
                    mark = "" if name in _CHOSEN or key in FACTS else "# "
                    lines.append(_line(mark + key, section[key], note))
    return "\n".join(lines) + "\n"


def _line(key: str, value: object, note: str) -> str:
    setting = f"{key} = {toml_value(value)}"
    return f"{setting:<30}  # {note}" if note else setting
