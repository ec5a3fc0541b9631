import pytest

from sunward_lab.rigs import NIGHT, make_settings
from sunward_sim._campaign.campaign import Campaign
from sunward_sim._run.installation import Installation

PINS = {"pico": (15, 26, 10, 11), "esp32": (23, 35, 32, 33)}


def campaign(board="pico", faults=50, days=4, edit=None, only=None, **sections):
    wind, battery, stow, stop = PINS[board]
    settings = make_settings(
        board,
        wind={"pin": wind, "stow_above_m_s": 12, "hold_s": 300, "stow_phi": 20},
        battery={"pin": battery, "divider": 6, "stow_below_v": 11.5},
        switches={"stow_pin": stow, "stop_pin": stop},
        **sections,
    )
    installation = Installation(settings, NIGHT, edit=edit)
    run = Campaign(installation, faults, days, seed=1, kinds=only)
    installation.run_for(days * 86400 + 7200)
    assert run.injected.total() == faults
    return installation.violations


@pytest.mark.parametrize(
    ("board", "sections"),
    [
        ("pico", {}),
        (
            "esp32",
            {
                "mount": {"type": "alt_az", "elevation_max": 180},
                "gps": {"rx_pin": 16, "tx_pin": 17},
            },
        ),
        ("pico", {"mount": {"type": "single_axis", "gcr": 0.4}, "power": {"low_power": True}}),
    ],
)
def test_a_short_campaign_finds_nothing(board, sections):
    assert campaign(board, **sections).examples == []


@pytest.mark.parametrize(
    ("module", "right", "broken", "faults", "caught"),
    [
        (
            "_drives.axis",
            "clamp(angle, self.low, self.high)",
            "angle",
            ["power cut mid-move"],
            "past a limit",
        ),
        (
            "_sensors.anemometer",
            "_WINDOW_MS = const(900)",
            "_WINDOW_MS = 5000",
            ["gust"],
            "late stow",
        ),
        (
            "_sensors.wind",
            "if held.get() else",
            "if False else",
            ["gust", "power cut"],
            "late stow",
        ),
        (
            "_time.clock",
            "if frozen or abs(reading - held) > self.doubt_s(held):",
            "if False:",
            ["RTC jump"],
            "tracking on a wrong time",
        ),
        (
            "_board.records",
            "for path in _paths(name):",
            "for path in _paths(name)[:name != 'calibration']:",
            ["left in manual", "power cut"],
            "lost setting",
        ),
        (
            "_sensors.battery",
            "self._set_low(not is_low)",
            "self._set_low(True)",
            ["low battery"],
            "no resume",
        ),
        (
            "_board.hardware",
            "machine.WDT(timeout=timeout_ms).feed",
            "lambda: None",
            ["hang"],
            "no resume",
        ),
        (
            "_control.system",
            "MAX_STARTS = const(5)",
            "MAX_STARTS = 9999",
            ["brown-out loop"],
            "no safe mode",
        ),
        (
            "_control.tracker",
            'if self.state == "fault":',
            "if False:",
            ["emergency stop"],
            "moved during a stop",
        ),
    ],
    ids=lambda value: value if str(value).startswith("_") and " " not in value else "",
)
def test_the_observer_catches_broken_firmware(module, right, broken, faults, caught):
    def edit(name, source):
        if name != f"sunward.{module}":
            return source
        assert right in source
        return source.replace(right, broken)

    count = 30 if any("power" in kind for kind in faults) else 6
    assert caught in campaign(faults=count, days=1, edit=edit, only=faults).counts
