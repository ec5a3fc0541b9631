"""The one settings schema. The board and the host tools both validate with this code.

Each section is a function that reads its keys together with their bounds and defaults, so
a bound can depend on an earlier value. Whatever is left unread is a typo, and is refused.
"""

from sunward._compat import const
from sunward._settings import core
from sunward._settings.reader import Context, Reader, unknown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from typing import Any, Protocol

    from sunward._types.settings import Changes, Settings, Unchecked

    class OwnsKeys(Protocol):
        """A sensor's module, which defines its own section."""

        def read_keys(self, read: Reader, settings: Settings) -> None: ...

    ReadKeys = Callable[[Reader, Settings], None]
    Sensors = Sequence[tuple[str, Callable[[], OwnsKeys]]]

FORMAT = const(1)
DRIVES = ("phi_drive", "secondary_drive")
# Each fact about a drive that the limits can imply, and the key that it belongs with
FACTS = {
    "travel": "",
    "zero_offset": "",
    "min_switch_angle": "min_switch_pin",
    "max_switch_angle": "max_switch_pin",
    "low_angle": "low_v",
    "high_angle": "high_v",
}
IMPLIED = "implied"  # where `sunward check --json` lists the facts that it filled in


def _mirror(read: Reader, settings: "Settings") -> None:
    from sunward._settings import mirror

    mirror.read_keys(read, settings)


def _panel(read: Reader, settings: "Settings") -> None:
    from sunward._settings import panel

    (panel.buttons if read.name == "buttons" else panel.display)(read, settings)


def _network(read: Reader, settings: "Settings") -> None:
    from sunward._settings import network

    network.network(read, settings)


def _mqtt(read: Reader, settings: "Settings") -> None:
    from sunward._settings import mqtt

    mqtt.mqtt(read, settings)


# Section, its keys, and whether it exists when the config leaves it out. In order: a section may
# depend on those above it.
_BEFORE_SENSORS: "list[tuple[str, ReadKeys, bool]]" = [
    ("site", core.site, True),
    ("mount", core.mount, True),
    ("alignment", core.alignment, False),
    ("power", core.power, True),
    ("clock", core.clock, True),
    ("phi_drive", core.phi_drive, True),
    ("secondary_drive", core.secondary_drive, True),
    ("tracking", core.tracking, True),
    ("i2c", core.i2c, True),
]
_AFTER_SENSORS: "list[tuple[str, ReadKeys, bool]]" = [
    ("mirror", _mirror, False),
    ("park", core.park, True),
    ("network", _network, False),
    ("mqtt", _mqtt, False),
    ("buttons", _panel, False),
    ("display", _panel, False),
    ("led", core.led, True),
]


class Checker(Context):
    """Validates one config. `sensors` is their table: each brings a section of its own."""

    def __init__(self, sensors: "Sensors", is_new: bool = True) -> None:
        super().__init__()
        self.is_new = is_new
        of_sensors = [(name, _when_needed(load), False) for name, load in sensors]
        self._sections = _BEFORE_SENSORS + of_sensors + _AFTER_SENSORS

    def check(self, config: "Unchecked") -> "Settings":
        """The config with its defaults filled in, itself a valid config. Or ValueError."""
        names = ["format", "board"] + [row[0] for row in self._sections]
        for name in config:
            if name not in names:
                raise ValueError(unknown("section", name, name, names))
        if config.get("format", FORMAT) != FORMAT:
            raise ValueError("format must be 1: this config needs a newer Sunward")
        settings: Any = {"format": FORMAT}
        if "board" in config:
            settings["board"] = str(config["board"])
        for name, read_keys, always in self._sections:
            if always or name in config:
                read = Reader(self, name, config.get(name, {}))
                read_keys(read, settings)
                read.refuse_the_rest()
                if read.values:
                    settings[name] = read.values
        return settings


def overlay(config: "Unchecked", changes: "Changes") -> "Unchecked":
    """A copy of the config, with values laid over it by "section.key"."""
    merged = {name: dict(v) if isinstance(v, dict) else v for name, v in config.items()}
    for path, value in changes.items():
        name, _, key = path.partition(".")
        if not key or not isinstance(merged.setdefault(name, {}), dict):
            raise ValueError("name a setting as section.key, such as phi_drive.zero_offset")
        merged[name][key] = value
    return merged


def value_at(config: "Mapping[str, object]", path: str) -> object:
    name, _, key = path.partition(".")
    section = config.get(name)
    return section.get(key) if isinstance(section, dict) else None


def _when_needed(load: "Callable[[], OwnsKeys]") -> "ReadKeys":
    return lambda read, settings: load().read_keys(read, settings)
