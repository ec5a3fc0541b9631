"""Two servo rigs for a Pico, and what pvlib says it should compute and send as pulses."""

import random
from collections.abc import Iterable

import pvlib

from sunward_lab.reference import spa_position, vector
from sunward_sim._files.config import resolve_config
from sunward_sim._rig.mount import angle_between
from sunward_sim._types import Settings, Unchecked

Case = tuple[tuple[float, float], int]  # (latitude, longitude), Unix time

LATITUDE, LONGITUDE = 36.1, -79.95
PHI_PIN, SECONDARY_PIN = 16, 17
RIGS = {
    "polar": {"type": "polar", "phi_min": -60, "phi_max": 60},
    "two-axis": {"type": "alt_az"},
}


def rig_config(rig: str, **sections: object) -> Unchecked:
    """Tests set their own dates, so the config accepts whatever this computer's clock says."""
    site = {"latitude": LATITUDE, "longitude": LONGITUDE, "timezone": "America/New_York"}
    return {"site": site, "mount": RIGS[rig], "clock": {"not_before": "2020-01-01"}, **sections}


def rig_settings(rig: str, **sections: object) -> Settings:
    return resolve_config(rig_config(rig, **sections), print)


def pulses_us(rig: str, unix: float) -> dict[int, float]:
    """By pin, for servos that turn 180 degrees from 500 to 2500 us. At night the panel is flat."""
    _, (azimuth,), (altitude,), _ = spa_position(unix, LATITUDE, LONGITUDE)
    is_up = altitude > 0
    if rig == "polar":
        phi = pvlib.tracking.singleaxis(
            90 - altitude, azimuth, LATITUDE, 180, max_angle=60, backtrack=False
        )["tracker_theta"].item()
        angles = {PHI_PIN: phi if is_up else 0}
    elif is_up:
        angles = {PHI_PIN: azimuth - 180, SECONDARY_PIN: altitude}
    else:
        angles = {PHI_PIN: 0, SECONDARY_PIN: 90}
    return {pin: 1500 + angle * 2000 / 180 for pin, angle in angles.items()}


def random_cases(count: int, seed: int) -> list[Case]:
    """Anywhere on Earth from 2020 to 2099."""
    rng = random.Random(seed)
    return [
        (
            (round(rng.uniform(-90, 90), 3), round(rng.uniform(-180, 180), 3)),
            rng.randrange(1_577_836_800, 4_102_444_800),
        )
        for _ in range(count)
    ]


def worst_error(cases: Iterable[Case], positions: Iterable[Iterable[float | str]]) -> float:
    """Degrees between SPA's sun and each (altitude, azimuth), at most."""
    return max(
        float(angle_between(vector(*spa_position(unix, *place)[:2])[0], vector(*map(float, found))))
        for (place, unix), found in zip(cases, positions, strict=True)
    )
