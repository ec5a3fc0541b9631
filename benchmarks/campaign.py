"""The fault campaign over every mount type, both ports and every drive.

python benchmarks/campaign.py [--faults 10000] [--seed 0] [--only NAME]
"""

import argparse
import sys
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sunward_sim._campaign.campaign import Campaign
from sunward_sim._files.config import resolve_config
from sunward_sim._run.installation import Installation

FAULTS_A_DAY = 12
EXAMPLES = Path(__file__).parents[1] / "boards" / "examples"

_MOUNTS: dict[str, tuple[float, float, dict[str, Any]]] = {
    "polar": (36.1, -79.95, {"phi_min": -50, "phi_max": 60}),
    "single_axis": (-33.87, 151.21, {"axis_tilt": 10, "gcr": 0.35}),
    "vertical_axis": (69.65, 18.96, {"panel_tilt": 55}),
    "alt_az": (10.0, 76.3, {"elevation_max": 180}),
    "equatorial": (-27.6, -48.55, {}),
}
_PINS = {"pico": (15, 26, 27, 10, 11), "esp32": (23, 34, 35, 32, 33)}


def rigs() -> dict[str, dict[str, Any]]:
    """Configs by name. The sensors, the RTC chip and the power mode vary from one to the next."""
    configs: dict[str, dict[str, Any]] = {}
    for board, (pulse, analog, battery, stow, stop) in _PINS.items():
        for kind, (latitude, longitude, mount) in _MOUNTS.items():
            turn = len(configs)
            winds = (
                {"pin": pulse, "dead_after_s": 7200},
                {"pin": analog, "sensor": "analog", "mean_above_m_s": 10},
                {"feed": True, "feed_timeout_s": 120},
            )
            configs[f"{kind} on {board}"] = {
                "board": board,
                "site": {"latitude": latitude, "longitude": longitude},
                "mount": {"type": kind, **mount},
                "clock": {"rtc": ("ds3231", "ds3231", "ds1307", "pcf8523")[turn % 4]},
                "power": {"low_power": turn in (3, 6, 9)},
                "wind": {**winds[turn % 3], "stow_above_m_s": 12, "hold_s": 300, "stow_phi": 5},
                "battery": {"pin": battery, "divider": 6, "stow_below_v": 11.5},
                "switches": {"stow_pin": stow, "stop_pin": stop, "normally_closed": turn % 2 == 1},
                **({"gps": {}} if turn % 2 else {}),
            }
    for path in sorted(EXAMPLES.glob("*.toml")):
        config = tomllib.loads(path.read_text(encoding="utf-8"))
        if config.get("phi_drive", {}).get("type", "servo") != "servo":
            config.setdefault("wind", {"feed": True, "feed_timeout_s": 120, "hold_s": 300})
            configs[path.stem] = config
    return configs


def run_rig(name: str, faults: int, seed: int) -> tuple[Counter[str], Counter[str], list[str]]:
    """Faults by kind, violations by kind, and the first few violations."""
    settings = resolve_config(rigs()[name], lambda warning: None)
    days = -(-faults // FAULTS_A_DAY)
    start = int(datetime(2027, 1 + seed * 5 % 12, 1, tzinfo=UTC).timestamp())
    installation = Installation(settings, start)
    campaign = Campaign(installation, faults, days, seed)
    installation.run_for((days + 0.25) * 86400)  # time to recover from the last
    examples = [
        f"{datetime.fromtimestamp(unix, UTC):%Y-%m-%d %H:%M:%S} {kind}: {detail}"
        for unix, kind, detail in installation.violations.examples
    ]
    return campaign.injected, installation.violations.counts, examples


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="rigs whose name contains this")
    args = parser.parse_args()
    seeds = {name: args.seed + i for i, name in enumerate(rigs()) if args.only in name}
    each = -(-args.faults // len(seeds))
    injected: Counter[str] = Counter()
    violations = 0
    with ProcessPoolExecutor() as pool:
        results = pool.map(run_rig, seeds, [each] * len(seeds), seeds.values())
        for name, (faults, found, examples) in zip(seeds, results, strict=True):
            print(f"{name:<28}{faults.total():6} faults {found.total():4} violations", flush=True)
            print("".join(f"    {example}\n" for example in examples), end="")
            injected += faults
            violations += found.total()
    print(f"{injected.total()} faults of {len(injected)} kinds, {violations} violations")
    return 1 if violations else 0


if __name__ == "__main__":
    sys.exit(main())
