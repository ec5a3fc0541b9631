"""`sunward simulate`: the real firmware on a virtual board and rig."""

import argparse
import contextlib
import dataclasses
import json
import math
import sys
import time
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sunward._time.zone import Zone
from sunward_sim._campaign.campaign import Campaign
from sunward_sim._errors import InputError
from sunward_sim._files.config import demo_settings, load_config, print_warning
from sunward_sim._rig.flaws import RigErrors
from sunward_sim._run.installation import FIRST_UNIX, LAST_UNIX, Installation
from sunward_sim._run.minute_log import MinuteLog
from sunward_sim._run.simulation import Currents, Simulation
from sunward_sim._sky.sky import SKY_HELP, open_sky
from sunward_sim._types import Site

_MOST_DAYS = 36_525
_MOST_FAULTS = 1_000_000
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_RIG_ERRORS = {  # flag: field of RigErrors, bound, help
    "dead-band": ("dead_band", (0, 20), "degrees of command that a servo ignores"),
    "backlash": ("backlash", (0, 20), "degrees of play in each axis"),
    "lean-north": ("lean_north", (-45, 45), "degrees that the base leans toward north"),
    "lean-east": ("lean_east", (-45, 45), "degrees that the base leans toward east"),
    "heading": ("heading", (-360, 360), "degrees that the base is turned clockwise"),
    "clock-drift": ("clock_ppm", (-1000, 1000), "parts per million that the RTC gains"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", nargs="?", type=Path, help="default: a polar mount in Greensboro, NC")
    add("--start", metavar="DATE", help="the first local day, or an instant; default: today")
    add("--days", type=_bounded(int, 1, _MOST_DAYS), help="default: 1, or a year with --weather")
    add("--weather", type=Path, metavar="FILE", help="a TMY3, TMY2 or EPW file")
    add("--sky", metavar="MODEL", help=SKY_HELP)
    add("--gusts", action="store_true", help="blow gusts around the weather's hourly mean wind")
    add("--horizon", type=Path, metavar="FILE", help="azimuth and altitude pairs")
    add("--albedo", type=_bounded(float, 0, 1), default=0.2, help="of the ground; default: 0.2")
    add("--plot", type=Path, metavar="FILE", help="draw the run to a .png, .svg or .pdf")
    add("--csv", type=Path, metavar="FILE", help="write a row a minute")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "--currents",
        type=_bounded(float, 0, 100_000),
        nargs=4,
        metavar=("AWAKE", "ASLEEP", "HOLDING", "MOVING"),
        default=dataclasses.astuple(Currents()),
        help="mA at 5 V of the board and of each drive, for the energy budget",
    )
    add = parser.add_argument_group("an imperfect rig").add_argument
    for flag, (field, bounds, text) in _RIG_ERRORS.items():
        add(
            f"--{flag}",
            dest=field,
            type=_bounded(float, *bounds),
            default=0,
            metavar="X",
            help=text,
        )
    add = parser.add_argument_group("fault campaign").add_argument
    add("--faults", type=_bounded(int, 0, _MOST_FAULTS), default=0, metavar="N", help="how many")
    add("--seed", type=int, default=0, help="the same seed gives the same faults and gusts")
    add = parser.add_argument_group("live").add_argument
    add("--live", action="store_true", help="run until Ctrl-C, serving the tracker's web page")
    add("--http", type=_bounded(int, 0, 65535), metavar="PORT", help="on loopback; default: 8080")
    add("--speed", type=_bounded(float, 0.01, 10_000), metavar="X", help="times real time")


def run(args: argparse.Namespace) -> int:
    _check_flags(args)
    settings = load_config(args.config) if args.config else demo_settings()
    if args.gusts and "wind" not in settings:
        print_warning("the config has no [wind], so nothing feels the gusts")
    site = settings["site"]
    whole_year = args.weather and not (args.days or args.start or args.live)
    days = args.days or (365 if whole_year else 1)
    today = date.today()
    default_start = f"{today.year + 1}-01-01" if whole_year else today.isoformat()
    start, zone_s = _start(args.start or default_start, site, days)
    if args.live and not args.start:
        start = int(time.time()) // 60 * 60
    sky = open_sky(
        site["latitude"],
        site["longitude"],
        weather=args.weather,
        model=args.sky,
        horizon=args.horizon,
        warn=print_warning,
    )
    errors = RigErrors(**{field: getattr(args, field) for field, _, _ in _RIG_ERRORS.values()})
    gust_seed = args.seed if args.gusts else None
    installation = Installation(settings, start, sky=sky, errors=errors, gust_seed=gust_seed)
    campaign = Campaign(installation) if args.faults else None
    if campaign:
        campaign.deal(args.faults, days, args.seed)
    if args.live:
        from sunward_sim._run.live import serve_live  # the web server is of no use to other runs

        port = 8080 if args.http is None else args.http
        serve_live(installation, port, args.speed or 1, lambda text: print(text, flush=True))
        return 0

    simulation = Simulation(installation, args.albedo)
    first_day = datetime.fromtimestamp(start + zone_s, UTC).date()
    title = (
        f"{settings['mount']['type']} mount at {site['latitude']:g}, {site['longitude']:g}: "
        f"{days} day{'s' * (days > 1)} from {first_day}, {sky.name}"
    )
    _run_days(simulation, days, args, title, zone_s)
    summary = simulation.summary(Currents(*args.currents))
    if campaign:
        faults = campaign.tally.faults
        summary |= {"faults": faults.total(), "faults_by_kind": dict(faults)}
    print(
        json.dumps(summary, indent=2)
        if args.json
        else "\n".join([title, *_describe(summary, args)])
    )
    for unix, kind, detail in installation.violations.examples:
        print_warning(f"{datetime.fromtimestamp(unix, UTC):%Y-%m-%dT%H:%M:%SZ} {kind}: {detail}")
    return 0


def _bounded(kind: type, low: float, high: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        with contextlib.suppress(ValueError):
            if low <= kind(text) <= high:
                return kind(text)
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {noun} from {low} to {high}")

    return convert


def _check_flags(args: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail after a long run, or overwrite an input."""
    if not args.live and (args.http is not None or args.speed):
        raise InputError("--http and --speed go with --live: add it")
    if args.live and (args.csv or args.plot or args.json):
        raise InputError("--live has no end, so no result: leave out --csv, --plot and --json")
    if args.plot and args.plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {args.plot}: end the name with one of {', '.join(_PICTURES)}")
    taken = [path.resolve() for path in (args.config, args.weather, args.horizon) if path]
    for path in filter(None, (args.csv, args.plot)):
        if path.resolve() in taken:
            raise InputError(f"{path} is already in use by this run: write to another file")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise InputError(f"cannot write {path}: name a file in a folder that exists")
        taken.append(path.resolve())


def _start(text: str, site: Site, days: int) -> tuple[int, int]:
    """Unix time on a whole minute, and the site's offset from UTC then."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"--start {text}: write a date that exists, as 2027-06-21") from None
    unix = int((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp())
    if not FIRST_UNIX <= unix <= LAST_UNIX - days * 86400:
        raise InputError("the run must lie between 2000-01-03 and 2099-12-31, as an RTC's dates do")
    rule = site.get("tz_rule")
    zone_s = Zone(rule).offset_s(unix) if rule else 3600 * round(site["longitude"] / 15)
    return (unix if moment.tzinfo else unix - zone_s) // 60 * 60, zone_s


def _run_days(
    simulation: Simulation, days: int, args: argparse.Namespace, title: str, zone_s: int
) -> None:
    with contextlib.ExitStack() as stack:
        outputs: list[Any] = []
        if args.csv:
            file = stack.enter_context(args.csv.open("w", encoding="utf-8", newline=""))
            outputs.append(MinuteLog(file))
        if args.plot:
            from sunward_sim._run.charts import Chart  # matplotlib takes half a second to load

            outputs.append(chart := Chart(simulation.installation, days, zone_s))
        progress = tqdm(
            simulation.run(days),
            total=days,
            unit="day",
            delay=2,
            leave=False,
            file=sys.stderr,
            disable=None,
        )
        for result in progress:
            for output in outputs:
                output.add(result)
    if args.plot:
        chart.save(args.plot, title)


def _describe(summary: dict[str, Any], args: argparse.Namespace) -> Iterable[str]:
    tracker = summary["poa_kwh_m2"]
    digits = max(0, 2 - int(math.log10(max(tracker, 10) / 10)))

    def energy(name: str, kwh: float, note: str = "") -> str:
        return f"  {name:<24}{kwh:9.{digits}f} kWh/m²  {note}".rstrip()

    fixed, perfect = summary["fixed_kwh_m2"], summary["perfect_kwh_m2"]
    yield ""
    yield energy("This tracker", tracker)
    yield energy(
        "Fixed at latitude tilt",
        fixed,
        f"tracking gains {tracker / fixed - 1:+.1%}" if fixed else "",
    )
    yield energy(
        "Perfect tracker", perfect, f"this one gets {tracker / perfect:.2%}" if perfect else ""
    )
    if "stow" in summary["hours"]:
        yield energy("Cost of stowing", summary["stow_cost_kwh_m2"])
    yield ""
    error = summary["pointing_error"]
    awake, asleep, holding, moving = args.currents
    rows = {
        "Pointing error": error and "{mean}° mean, {p95}° at 95%, {max}° worst".format(**error),
        "Moves": f"{summary['moves']}, at most {summary['most_moves_in_a_day']} a day",
        "Hours": ", ".join(f"{state} {hours:g}" for state, hours in summary["hours"].items()),
        "Own consumption": f"{summary['consumption_wh_per_day']:.2f} Wh a day, "
        f"awake {summary['awake_percent']:g}% of the time",
        "  at 5 V and": f"{awake:g} mA awake, {asleep:g} asleep; "
        f"a drive {holding:g} holding, {moving:g} moving",
        "Faults injected": summary.get("faults"),
        "Violations": str(summary["violations"]),
        "Picture": args.plot,
        "Table": args.csv,
    }
    yield from (f"  {name:<24}{text}" for name, text in rows.items() if text)
