"""Every config key and its default, as `sunward check` resolves it.

A case is the sections that it lays over a polar mount on a Pico. Only those are reported, so an
empty section asks for its defaults.
"""

from promises import facts, today
from promises.surface.rigs import (
    ACTUATOR,
    BRIDGE,
    NETWORK,
    POLAR,
    PULSES,
    SECRET,
    SITE,
    SWITCHES,
    TRIANGLE,
    saved,
)

_TWO_AXES = {"mount": {"type": "alt_az"}, "secondary_drive": {}}
_DRIVER = {"type": "stepper", "step_pin": 18, "direction_pin": 19, "min_switch_pin": 21}
_COILS = {"type": "stepper", "a1_pin": 10, "a2_pin": 11, "b1_pin": 12, "b2_pin": 13}
_POTENTIOMETER = {"feedback": "potentiometer", "feedback_pin": 26, "low_v": 0.5, "high_v": 2.7}
_NARROW = {"type": "polar", "phi_min": -20, "phi_max": 20}
_QUADRANT = {"east_down_pin": 32, "west_down_pin": 33, "east_up_pin": 34, "west_up_pin": 35}
_WIFI = {"board": "pico_w", "network": {"ssid": "barn"}}
_AUTHORITY = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"
_BOARDS = ("pico", "pico_w", "pico2", "pico2_w", "esp32", "esp32_s3", "esp32_c3")

CASES = {
    "least": {"format": 1, "board": None, "site": SITE, "tracking": {}, "power": {}, "clock": {}},
    **{
        board: {"board": board, **_TWO_AXES, "phi_drive": {}, "i2c": {}, "gps": {}, "led": {}}
        for board in _BOARDS
    },
    **{
        kind: {"mount": {"type": kind}, "phi_drive": {}, "park": {}, "alignment": {}}
        for kind in ("polar", "single_axis", "vertical_axis")
    },
    **{
        kind: {"mount": {"type": kind}, "secondary_drive": {}, "park": {}, "alignment": {}}
        for kind in ("alt_az", "equatorial")
    },
    "backtracking": {"mount": {"type": "single_axis", "gcr": 0.4, "axis_azimuth": 170}},
    "tilted equatorial": {"mount": {"type": "equatorial", "axis_tilt": 30, "axis_azimuth": 170}},
    "aligned": {"alignment": {"axis_tilt": 35, "axis_azimuth": 182}},
    **{model: {"tracking": {"model": model}} for model in ("cooper", "spencer")},
    **{rtc: {"clock": {"rtc": rtc}} for rtc in ("ds1307", "pcf8523", "internal")},
    "local time": {"clock": {"holds": "local"}},
    "low power": {"power": {"low_power": True}, "phi_drive": {}},
    "no led": {"led": {"enabled": False}},
    "geared servo": {"phi_drive": {"gear_ratio": 2}},
    "pca9685": _TWO_AXES | {key: {"type": "pca9685"} for key in ("phi_drive", "secondary_drive")},
    "timed pca9685": {"phi_drive": {"type": "pca9685", "clock_pin": 22}},
    "actuator": {"mount": _NARROW, "phi_drive": ACTUATOR},
    "counting motor": {
        "phi_drive": BRIDGE | PULSES | SWITCHES | {"speed_deg_s": 4, "pulses_per_degree": 5}
    },
    "slew drive": {"phi_drive": BRIDGE | _POTENTIOMETER | {"speed_deg_s": 4}},
    "stepper": {"phi_drive": _DRIVER | {"steps_per_degree": 10}},
    "stepper with feedback": {
        "phi_drive": _DRIVER
        | PULSES
        | {"enable_pin": 17, "steps_per_degree": 10, "pulses_per_degree": 5}
    },
    "linear stepper": {"mount": _NARROW, "phi_drive": _DRIVER | TRIANGLE | {"steps_per_mm": 25}},
    "four-wire stepper": {"phi_drive": _COILS | SWITCHES | {"steps_per_degree": 10}},
    "cups": _TWO_AXES | {"wind": {"pin": 15, "stow_phi": 5, "stow_secondary": 80}, "park": {}},
    "analog wind": {"wind": {"pin": 26, "sensor": "analog"}},
    "wind feed": {"wind": {"feed": True}},
    "switches": {"switches": {"stow_pin": 14, "stop_pin": 15}},
    "battery": {"battery": {"pin": 26, "divider": 6, "stow_below_v": 11.8}},
    "two cells": {"trim": {"east_pin": 26, "west_pin": 27}},
    "quadrant": _TWO_AXES | {"board": "esp32", "trim": _QUADRANT},
    "quadrant by ads1115": _TWO_AXES | {"trim": {"adc": "ads1115"}},
    "overcast": {"overcast": {"pin": 26, "w_m2_per_v": 500}},
    "overcast by ads1115": {"overcast": {"adc": "ads1115", "w_m2_per_v": 500}},
    "wifi": _WIFI | {"mqtt": {"host": "127.0.0.1"}},
    "access point": {"board": "pico_w", "network": {"ap_password": "its-password"}},
    "secured": {
        "board": "pico_w",
        "network": NETWORK,
        "mqtt": {"host": "127.0.0.1", "tls_ca": _AUTHORITY, "wind_secret": SECRET}
        | {"username": "trackers", "password": "its-password"},
    },
}


def check(folder, sections):
    config = {name: value for name, value in (POLAR | sections).items() if value is not None}
    return today.sunward("check", saved(folder, config), "--json")


def observe(folder):
    found = {}
    for case, sections in CASES.items():
        outcome = check(folder, sections)
        found[f"{case}: refusal"] = outcome.err if outcome.status else None
        if not outcome.status:
            asked = {name: value for name, value in outcome.json.items() if name in sections}
            found |= facts.values(f"{case}: ", asked)
            again = check(folder, _with_secrets(outcome.json, sections))
            found[f"{case}: refusal with every key given"] = again.err if again.status else None
    # That default is the date of each release.
    return {item: facts.ANY if item.endswith(".not_before") else found[item] for item in found}


def _with_secrets(settings, sections):
    return settings | {
        name: settings[name] | sections[name] for name in ("network", "mqtt") if name in sections
    }
