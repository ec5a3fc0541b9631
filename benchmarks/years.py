"""Whole simulated years on pvlib's weather files: energy, moves, and the processor time taken.

python benchmarks/years.py [NAME ...]
"""

import resource
import sys
import time
from pathlib import Path
from typing import Any

import pvlib

from sunward_sim._files.config import resolve_config
from sunward_sim._run.installation import Installation
from sunward_sim._run.simulation import Currents, Simulation
from sunward_sim._sky.sky import open_sky

DATA = Path(pvlib.__file__).parent / "data"
GREENSBORO = (36.1, -79.95, "723170TYA.CSV")
SAND_POINT = (55.317, -160.517, "703165TY.csv")
WIND = {"pin": 15, "stow_above_m_s": 12, "resume_below_m_s": 8, "hold_s": 600, "stow_phi": 0}
YEARS: dict[str, tuple[tuple[float, float, str], dict[str, Any]]] = {
    "polar": (GREENSBORO, {"mount": {"type": "polar"}}),
    "backtracking": (GREENSBORO, {"mount": {"type": "single_axis", "gcr": 0.35}}),
    "two-axis": (GREENSBORO, {"mount": {"type": "alt_az", "elevation_max": 180}}),
    "wind": (SAND_POINT, {"mount": {"type": "polar"}, "wind": WIND}),
}


def main() -> None:
    for name in sys.argv[1:] or YEARS:
        (latitude, longitude, weather), sections = YEARS[name]
        began = time.process_time()
        site = {"latitude": latitude, "longitude": longitude}
        settings = resolve_config({"site": site, **sections}, print)
        sky = open_sky(
            latitude, longitude, weather=DATA / weather, model=None, horizon=None, warn=print
        )
        simulation = Simulation(Installation(settings, 1_798_761_600, sky=sky))  # 2027
        peaks = [resource.getrusage(resource.RUSAGE_SELF).ru_maxrss for _ in simulation.run(365)]
        print(f"{name}: {time.process_time() - began:.0f} s, {simulation.summary(Currents())}")
        print(f"  peak memory grew by {peaks[-1] / peaks[30] - 1:.1%} after the first month")


if __name__ == "__main__":
    main()
