"""Settings and installations for tests."""

from datetime import UTC, datetime

from sunward._devices import SENSORS
from sunward._settings.schema import Checker
from sunward_sim._run.installation import Installation

GREENSBORO = {"latitude": 36.1, "longitude": -79.95}
_PINS = {
    "pico": {
        "phi_drive.pin": 16,
        "secondary_drive.pin": 17,
        "i2c.sda_pin": 4,
        "i2c.scl_pin": 5,
        "led.pin": 25,
    },
    "esp32": {"phi_drive.pin": 18, "secondary_drive.pin": 19, "i2c.sda_pin": 21, "i2c.scl_pin": 22},
    "esp32_c3": {"phi_drive.pin": 6, "secondary_drive.pin": 7, "i2c.sda_pin": 4, "i2c.scl_pin": 5},
}


def unix(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


MORNING = unix("2027-06-21T14:20")  # three hours before noon at Greensboro: phi is -45
NIGHT = unix("2027-06-21T05:00")


def make_settings(board="pico", **sections):
    """A polar mount at Greensboro, unless `sections` say otherwise."""
    checker = Checker(SENSORS)
    checker.default = _PINS[board].get
    return checker.check(
        {"board": board, "site": GREENSBORO, "mount": {"type": "polar"}, **sections}
    )


def running(start=MORNING, *, seconds=10, errors=None, actual=None, **sections):
    """An installation that has booted and runs every poll."""
    options = {"errors": errors} if errors else {}
    installation = Installation(make_settings(**sections), start, actual=actual, **options)
    installation.exact = True
    installation.run_for(seconds)
    return installation


def events(installation):
    return [text for _, text in installation.command("log 200")["events"]]
