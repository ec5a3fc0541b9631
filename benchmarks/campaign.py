"""The fault campaign, on all cores: every fault in every phase of a storm, then faults at random.

python benchmarks/campaign.py [--part matrix|random] [--faults 20000] [--seed 0] [--only RIG]
python benchmarks/campaign.py --replay "RIG START SCRIPT" [--shorten]
"""

import argparse
import itertools
import os
import sys
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor

from sunward_lab.scenarios import Outcome, Scenario, at_random, matrix
from sunward_lab.storm_rigs import RIGS
from sunward_sim._campaign.catalogue import WINDS
from sunward_sim._campaign.judge.tally import Tally
from sunward_sim._errors import InputError

_BATCH = 32  # scenarios; not the number of cores, so that any machine runs the same ones
_WORST = {
    "seconds": "{:.1f} s",
    "net seconds": "{:.1f} s net of excused time",
    "seconds with no excuse": "{:.1f} s with nothing to excuse",
    "share": "{:.0%} of what the promise allows",
}


class Part:
    def __init__(self, title: str) -> None:
        self.tally, self.violations = Tally(), Counter[str]()
        self._title, self._runs, self._began = title, 0, time.monotonic()

    def run(self, pool: Executor, scenarios: list[Scenario]) -> None:
        for scenario, outcome in zip(scenarios, pool.map(Scenario.run, scenarios), strict=True):
            self._runs += 1
            self.tally.add(outcome.tally, scenario.rig)
            self.violations.update(kind for _, kind, _ in outcome.violations)
            if outcome.violations:
                show_failure(scenario, outcome)

    def report(self) -> None:
        tally = self.tally
        storms, away = (
            sum(each[w] for w in WINDS) for each in (tally.stows, tally.stows_from_away)
        )
        print(f"\n{self._title}: {self._runs} runs in {time.monotonic() - self._began:.0f} s")
        rows = {
            "Faults that took effect": f"{not_wind(tally.faults)} of "
            f"{len(tally.faults.keys() - set(WINDS))} kinds, "
            f"{not_wind(tally.faults_in_wind)} of them in wind",
            "Faults that did not": not_wind(tally.duds),
            "Storms": f"{storms}, of which {away} began away from stow",
            "Other stows": listed({c: n for c, n in tally.stows.items() if c not in WINDS}),
            **{
                f"Worst time to stow ({number})": f"{form.format(tally.worst[name][0])} "
                f"({tally.worst[name][1]})"
                for number, (name, form) in enumerate(_WORST.items(), 1)
                if name in tally.worst
            },
            "Seconds excused": listed(tally.excused_s),
            "Short of the promise": listed(tally.shortfalls),
            "Violations": f"{self.violations.total()} {listed(self.violations, '')}",
        }
        print("\n".join(f"  {name:<26}{text}" for name, text in rows.items()), flush=True)


def not_wind(faults: Counter[str]) -> int:
    return sum(count for kind, count in faults.items() if kind not in WINDS)


def listed(counts: dict[str, int], if_empty: str = "none") -> str:
    ranked = Counter(counts).most_common()
    return "; ".join(f"{name} {count:.0f}" for name, count in ranked) or if_empty


def show_failure(scenario: Scenario, outcome: Outcome) -> None:
    for when_s, kind, detail in outcome.violations[:3]:
        print(f"At {when_s:.1f} s, {kind}: {detail}")
    needed = [event for event in scenario.events if event.at_s <= outcome.violations[0][0]]
    print(
        f'  python benchmarks/campaign.py --replay "{scenario._replace(events=needed)}"', flush=True
    )


def replay(text: str, shorten: bool) -> int:
    scenario = Scenario.parse(text)
    if shorten and scenario.run().violations:
        scenario = scenario.shortened()
    outcome = scenario.run()
    if outcome.violations:
        show_failure(scenario, outcome)
    print(f"{outcome.violation_count} violations")
    return 1 if outcome.violations else 0


def on_rigs(only: str, scenarios: Iterable[Scenario]) -> Iterable[Scenario]:
    return (scenario for scenario in scenarios if only in scenario.rig)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("matrix", "random"), help="default: both")
    parser.add_argument("--faults", type=int, default=20_000, help="at random, that take effect")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="rigs whose name contains this")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--replay", metavar="SCENARIO", help="as a failure prints it")
    parser.add_argument(
        "--shorten", action="store_true", help="drop the faults that it does not need"
    )
    args = parser.parse_args()
    if not any(args.only in name for name in RIGS):
        parser.error(f"--only matches none of: {', '.join(RIGS)}")
    if args.replay:
        try:
            return replay(args.replay, args.shorten)
        except InputError as error:
            parser.error(str(error))
    violations = 0
    with ProcessPoolExecutor(args.jobs) as pool:
        if args.part != "random":
            part = Part("Every fault in every phase of a storm")
            part.run(pool, list(on_rigs(args.only, matrix())))
            part.report()
            violations += part.violations.total()
        if args.part != "matrix":
            part = Part("Faults at random")
            scenarios = on_rigs(args.only, map(at_random, itertools.count(args.seed * 1_000_000)))
            while not_wind(part.tally.faults) < args.faults:
                part.run(pool, list(itertools.islice(scenarios, _BATCH)))
            part.report()
            violations += part.violations.total()
    return 1 if violations else 0


if __name__ == "__main__":
    sys.exit(main())
