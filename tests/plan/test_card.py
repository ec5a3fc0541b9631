from datetime import date

import pandas as pd
import pvlib
import pytest

from sunward_sim._planning.card import make_card

SYDNEY = {"latitude": -33.87, "longitude": 151.21, "tz_rule": "AEST-10AEDT,M10.1.0,M4.1.0/3"}
SINGAPORE = {"latitude": 1.35, "longitude": 103.82, "tz_rule": "<+08>-8"}
TROMSO = {"latitude": 69.65, "longitude": 18.96, "tz_rule": "CET-1CEST,M3.5.0,M10.5.0/3"}
SAMOA = {"latitude": -13.83, "longitude": -171.76, "tz_rule": "<+13>-13"}


def card(site, day=None, now=0, mount="polar"):
    return make_card({"site": site, "mount": {"type": mount}}, now, day)


@pytest.mark.parametrize(
    ("site", "offset_h", "shadow"),
    [
        (SYDNEY, 11, "true south"),
        (SINGAPORE, 8, "true north"),
        (TROMSO, 1, "does not rise"),
        (SAMOA, 13, "too short"),
    ],
)
def test_solar_noon_is_on_the_sites_own_date_and_clock(site, offset_h, shadow):
    just_after_midnight = pd.Timestamp(f"2027-01-05T00:10+{offset_h:02}:00")
    got = card(site, now=int(just_after_midnight.timestamp()))
    noon = got.solar_noon
    assert (noon.date(), noon.utcoffset()) == (date(2027, 1, 5), just_after_midnight.utcoffset())
    around = pd.Timestamp(noon) + pd.to_timedelta([-2, 2], unit="s")
    before, after = pvlib.solarposition.spa_python(
        around, site["latitude"], site["longitude"]
    ).azimuth
    assert before < 180 < after
    assert shadow in dict(got.lines())["Shadow at noon"]


def test_in_singapore_in_june_the_noon_shadow_points_south():
    assert "true south" in dict(card(SINGAPORE, date(2027, 6, 21)).lines())["Shadow at noon"]


@pytest.mark.parametrize(
    ("latitude", "longitude", "true", "declination"),
    [(80, 0, 180, 1.28), (0, 120, 180, -0.16), (-80, -120, 0, 68.78)],  # NOAA's WMM2025 test values
)
def test_headings(latitude, longitude, true, declination):
    got = card({"latitude": latitude, "longitude": longitude}, date(2025, 1, 1))
    assert (got.axis_tilt, got.true_heading) == (abs(latitude), true)
    assert got.magnetic_heading == pytest.approx((true - declination) % 360, abs=0.01)


def test_the_card_says_when_a_compass_or_the_model_cannot_be_trusted():
    assert "unreliable" in card({"latitude": 85, "longitude": 140}, date(2026, 1, 1)).compass_note
    assert "update the pygeomag" in card(SYDNEY, date(2099, 1, 1)).compass_note
