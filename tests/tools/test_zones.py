import re
from datetime import UTC, datetime
from importlib.resources import files

import pytest

from sunward._time.zone import Zone
from sunward_sim._errors import InputError
from sunward_sim._files.config import resolve_config
from sunward_sim._files.zones import resolve_zone, sign_warning

JANUARY, JULY = (int(datetime(2027, month, 15, tzinfo=UTC).timestamp()) for month in (1, 7))


def resolved(latitude, longitude, timezone, **more):
    site, warnings = {"latitude": latitude, "longitude": longitude, "timezone": timezone}, []
    settings = resolve_config({"site": site | more, "mount": {"type": "polar"}}, warnings.append)
    return settings["site"], " ".join(warnings)


@pytest.mark.parametrize(
    ("typed", "name", "january_h", "july_h"),
    [
        ("EUROPE/berlin", "Europe/Berlin", 1, 2),
        ("Europe/Dublin", "Europe/Dublin", 0, 1),
        ("australia/lord howe", "Australia/Lord_Howe", 11, 10.5),
        ("America/St_Johns", "America/St_Johns", -3.5, -2.5),
        ("utc", "UTC", 0, 0),
        ("UTC-8", "UTC-8", -8, -8),
        ("GMT −08:00", "UTC-8", -8, -8),
        ("+0545", "UTC+5:45", 5.75, 5.75),
        ("UTC+5,5", "UTC+5:30", 5.5, 5.5),
        (-3.5, "UTC-3:30", -3.5, -3.5),
    ],
)
def test_offsets_are_those_that_people_mean(typed, name, january_h, july_h):
    site, warnings = resolved(0, january_h * 15, typed)
    zone = Zone(site["tz_rule"])
    assert (zone.offset_s(JANUARY) / 3600, zone.offset_s(JULY) / 3600) == (january_h, july_h)
    assert (site["timezone"], warnings) == (name, "")


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("Europe/Berln", "did you mean Europe/Berlin"),
        ("new york", "did you mean America/New_York"),
        ("PST", "such as Europe/Berlin"),
        ("../zones", "is not known"),
        ("UTC+15", "from UTC-12 to UTC"),
    ],
)
def test_unknown_zones(typed, reason):
    with pytest.raises(InputError, match=f"site.timezone .*{reason}"):
        resolved(0, 0, typed)


@pytest.mark.parametrize(
    ("place", "advice"),
    [
        ((18.19, 120.55, "UTC−8"), "longitude would be -120.55, or the zone UTC+8"),
        ((36.1, 79.95, "America/New_York"), "longitude would be -79.95"),
        ((52.5, -13.4, "Europe/Berlin"), "longitude would be 13.4"),
        ((33.9, 151.2, "Australia/Sydney"), "it would be -33.9"),
        ((51.5, 0, "Asia/Tokyo"), "disagree by 9 hours: check both"),
        ((34, -118, "Etc/GMT+8"), "means UTC-8"),
        ((31.5, 34.5, "UTC"), None),
        ((1.9, -157.4, "UTC+14"), None),
        ((-16.8, -179.9, "Pacific/Fiji"), None),
        ((39.5, 76, "Asia/Shanghai"), None),
        ((41.4, 2.2, "Europe/Madrid"), None),
    ],
)
def test_sign_errors_are_named(place, advice):
    warnings = resolved(*place)[1]
    assert advice in warnings if advice else not warnings


def test_every_zone_has_a_rule_that_the_board_takes_and_suits_its_own_city():
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    cities = re.findall(r"\t([+-]\d\d)\d+([+-]\d{3})\d+\t(\S+)", table)
    assert len(cities) > 300
    for latitude, longitude, name in cities:
        if not name.startswith("Antarctica"):  # a base keeps the time of its supply port
            _, rule = resolve_zone(name, lambda _: None)
            assert sign_warning(int(latitude), int(longitude), name, rule) == ""


def test_a_zone_that_no_rule_can_follow_gets_a_warning(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1_672_531_200)  # 2023: Morocco paused for Ramadan
    assert "cannot express" in resolved(33.6, -7.6, "Africa/Casablanca")[1]


def test_a_rule_of_the_users_own_wins():
    site, warnings = resolved(52.5, 13.4, "Europe/Berlin", tz_rule="CET-1")
    assert site["tz_rule"] == "CET-1"
    assert "overrides" in warnings
