"""The quick fault campaign. `benchmarks/campaign.py --replay` runs any script that fails here."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sunward_lab.scenarios import MORNING, READY_S, STARTS, Scenario, kinds_of
from sunward_lab.storm_rigs import RIGS
from sunward_sim._campaign.script import Event

STORM_AT_S = READY_S + 60


@st.composite
def storms_with_faults(draw, rig):
    fault = st.builds(
        Event,
        at_s=st.integers(-60, 120).map(lambda offset_s: STORM_AT_S + offset_s),
        kind=st.sampled_from(kinds_of(rig)),
        for_s=st.integers(1, 120),
    )
    storm = Event(STORM_AT_S, "gust", draw(st.integers(30, 90)))
    faults = draw(st.lists(fault, min_size=1, max_size=8))
    return Scenario(rig, draw(st.sampled_from(STARTS)), [storm, *faults])


@pytest.mark.parametrize("rig", RIGS)
@settings(
    max_examples=6,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
@given(data=st.data())
def test_the_promise_is_kept_whatever_else_fails(rig, data):
    scenario = data.draw(storms_with_faults(rig))
    assert scenario.run().violations == [], f'--replay "{scenario}"'


SERVO, ACTUATORS = "servo/alt_az/pico/cups", "motor-pulses/equatorial/pico/cups"
SLEW = "motor-pot/alt_az/esp32/analog"
CUTS = "; ".join(f"at {120 + 14 * n} power cut for 2" for n in range(6))
GUSTS = "; ".join(f"at {100 + 130 * n} gust for 20" for n in range(10))
FIELD_CASES = {
    "the anemometer breaks": (SERVO, "at 100 gust for 200; at 120 dead anemometer for 150"),
    "the other axis is jammed": (SLEW, "at 60 phi jam for 200; at 100 gust for 90"),
    "a stall near stow": (ACTUATORS, "at 100 gust for 60; at 106 phi jam for 1.5"),
    "a cut on the way to stow": (ACTUATORS, "at 100 gust for 60; at 104 power cut for 2"),
    "flicker, then a storm": (SERVO, f"{CUTS}; at 200 gust for 60; at 230 stop command for 5"),
    "iced, and free again": (SLEW, "at 60 phi jam for 700; at 765 gust for 60"),
    "a boot in a storm": (
        SERVO,
        "at 60 stow switch for 35; at 90 power cut for 20; at 100 gust for 60",
    ),
    "a stop after ten gusts": (
        ACTUATORS,
        f"{GUSTS}; at 1400 emergency stop for 200; at 1520 power cut for 2",
    ),
    "a stop with the flash full": (
        SERVO,
        "at 60 full flash for 200; at 70 stop command for 150; at 140 power cut for 2; "
        "at 150 gust for 30",
    ),
    "a setting, in manual": (SERVO, "at 60 settings change for 1"),
}


@pytest.mark.parametrize(("rig", "script"), FIELD_CASES.values(), ids=FIELD_CASES)
def test_a_case_that_release_1_0_0_failed(rig, script):
    outcome = Scenario.parse(f"{rig} {MORNING} {script}").run()
    assert outcome.violations == []
    assert not outcome.tally.duds
