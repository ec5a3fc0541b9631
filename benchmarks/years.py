"""Whole simulated years on pvlib's weather files: energy, accuracy and the processor time taken.

    python benchmarks/years.py [NAME ...] [--against COMMIT] [--rounds N]

Each year is a whole `sunward simulate`, start-up included. With --against, that commit's code
takes turns with this checkout's, so both meet the same machine. The quickest round counts.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pvlib

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("firmware", "host_sim", "tools")
DATA = Path(pvlib.__file__).parent / "data"
GREENSBORO = (36.1, -79.95, "723170TYA.CSV")
SAND_POINT = (55.317, -160.517, "703165TY.csv")
WIND = {"pin": 15, "stow_above_m_s": 12, "resume_below_m_s": 8, "hold_s": 600, "stow_phi": 0}
YEARS: dict[str, tuple[tuple[float, float, str], dict[str, Any]]] = {
    "polar": (GREENSBORO, {"mount": {"type": "polar"}}),
    "two-axis": (GREENSBORO, {"mount": {"type": "alt_az", "elevation_max": 180}}),
    "backtracking": (GREENSBORO, {"mount": {"type": "single_axis", "gcr": 0.35}}),
    "wind": (SAND_POINT, {"mount": {"type": "polar"}, "wind": WIND}),
}


def check_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def run_year(tree: Path, name: str, folder: Path) -> tuple[float, dict[str, Any]]:
    """Processor seconds, and the summary."""
    (latitude, longitude, weather), sections = YEARS[name]
    config = folder / "rig.json"
    config.write_text(
        json.dumps({"site": {"latitude": latitude, "longitude": longitude}} | sections)
    )
    flags = ["--weather", DATA / weather, "--start", "2027-01-01T00:00Z", "--days", "365", "--json"]
    path = os.pathsep.join(str(tree / package) for package in PACKAGES)
    before = _children_s()
    printed = subprocess.check_output(
        [sys.executable, "-m", "sunward_tools", "simulate", config, *flags],
        env=os.environ | {"PYTHONPATH": path},
    )
    return _children_s() - before, json.loads(printed)


def describe(seconds: float, year: dict[str, Any]) -> str:
    text = (
        f"{seconds:5.1f} s  {year['poa_kwh_m2']:.1f} kWh/m² "
        f"({year['poa_kwh_m2'] / year['perfect_kwh_m2']:.3%} of perfect, "
        f"fixed {year['fixed_kwh_m2']:.0f}), "
        "error {mean}° mean, {p95}° at 95%, {max}° worst, ".format(**year["pointing_error"])
    )
    text += f"{year['moves']} moves, at most {year['most_moves_in_a_day']} a day, "
    if "stow" in year["hours"]:
        text += f"stowed {year['hours']['stow']:.0f} h for {year['stow_cost_kwh_m2']:.1f} kWh/m², "
    return text + f"{year['violations']} violations"


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(YEARS))
    parser.add_argument("--against", metavar="COMMIT", help="313bc11 is release 1.0.0")
    parser.add_argument("--rounds", type=int, default=1)
    args = parser.parse_args()
    if args.rounds < 1 or set(args.names) - set(YEARS):
        parser.error(f"run at least one round, of any of {', '.join(YEARS)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder, trees = Path(temporary), {"this checkout": ROOT}
        if args.against:
            trees[args.against] = check_out(args.against, folder)
        for name in args.names or YEARS:
            rounds = [
                [run_year(tree, name, folder) for tree in trees.values()]
                for _ in range(args.rounds)
            ]
            best = [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]
            for label, run in zip(trees, best, strict=True):
                print(f"{name}, {label}:".ljust(28), describe(*run), flush=True)
            if args.against:
                print(f"{name}: {best[1][0] / best[0][0]:.2f} times as fast", flush=True)


if __name__ == "__main__":
    main()
