"""`sunward plan`: what each mount would collect at a site, as a summary and an HTML report."""

import argparse
import json
import sys
import time
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from sunward_sim._errors import InputError
from sunward_sim._files.config import load_config
from sunward_sim._planning.card import Card, make_card
from sunward_sim._planning.page import SIGNATURE, place_name, render_page
from sunward_sim._planning.study import Study, study_site
from sunward_sim._sky.sky import SKY_HELP, open_sky
from sunward_sim.resource import read_horizon


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the tracker's config")
    parser.add_argument("--weather", type=Path, metavar="FILE", help="a TMY3, TMY2 or EPW file")
    parser.add_argument("--sky", metavar="MODEL", help=SKY_HELP)
    parser.add_argument("--horizon", type=Path, metavar="FILE", help="azimuth and altitude pairs")
    parser.add_argument(
        "--date", type=_date, metavar="YYYY-MM-DD", help="the set-up card's day (default today)"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="where to write the report (default: the config's name with -plan.html, here)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config)
    output = args.output or Path(f"{args.config.stem}-plan.html")
    _check_output(output)
    latitude, longitude = config["site"]["latitude"], config["site"]["longitude"]
    warnings: list[str] = []

    def warn(text: str) -> None:
        warnings.append(text)
        print(f"sunward: warning: {text}", file=sys.stderr)

    horizon = read_horizon(args.horizon, latitude, warn) if args.horizon else None
    sky = open_sky(
        latitude, longitude, weather=args.weather, model=args.sky, horizon=None, warn=warn
    )
    study = study_site(config, sky, horizon)
    card = make_card(config, int(time.time()), args.date)
    page = render_page(
        config,
        study,
        card,
        sky_name=sky.name,
        is_clear_sky=not args.weather,
        horizon=horizon,
        warnings=warnings,
    )
    output.write_text(page, encoding="utf-8", errors="replace")
    if args.json:
        print(
            json.dumps({**_record(study, card), "sky": sky.name, "report": str(output)}, indent=2)
        )
        return 0
    print(f"{place_name(latitude, longitude)}, {sky.name}\n")
    _print_summary(study, card, has_horizon=horizon is not None)
    if not args.weather:
        print("\nCloudless days flatter a tracker: add --weather FILE before you decide.")
    print(f"\nWrote {output}")
    return 0


def _date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date like 2027-06-21") from None
    if not 2020 <= day.year <= 2099:
        raise argparse.ArgumentTypeError("the year must be from 2020 to 2099")
    return day


def _check_output(path: Path) -> None:
    """Refuse, before the work, a place that cannot be written or that holds someone's file."""
    if path.is_dir():
        raise InputError(f"{path} is a folder: give --output a file name")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(1000)
        if head and SIGNATURE.encode() not in head:
            raise InputError(
                f"{path} is not an earlier report: move it, or choose another --output"
            )


def _record(study: Study, card: Card) -> dict[str, Any]:
    fixed = study.fixed_map
    return {
        "poa_kwh_m2": study.mounts["configured"].year_kwh_m2,
        "mounts": {key: asdict(mount) for key, mount in study.mounts.items()},
        "stow_loss_percent": study.stow_loss_percent,
        "tilts": study.tilts,
        "best_fixed": {
            "tilt": fixed.best_tilt,
            "azimuth": fixed.best_azimuth,
            "year_kwh_m2": fixed.best_kwh_m2,
        },
        "phi_limits": {
            "limit": study.phi_limits.setting,
            "year_kwh_m2": study.phi_limits.kwh_m2["configured"],
            "enough": study.enough_phi,
        },
        "row_spacing": {"gcr": study.row_spacing.setting, "year_kwh_m2": study.row_spacing.kwh_m2},
        "setup": {**asdict(card), "solar_noon": card.solar_noon.isoformat()},
    }


def _print_summary(study: Study, card: Card, *, has_horizon: bool) -> None:
    print(
        f"{'Mount':<28}{'kWh/m² a year':>13}{'Against fixed':>15}{'  Lost to shade' * has_horizon}"
    )
    for key, mount in study.mounts.items():
        gain = "" if key == "fixed" else f"{mount.gain_percent:+.1f}%"
        shade = f"{mount.shade_loss_percent:14.1f}%" * has_horizon
        print(f"{mount.label:<28}{mount.year_kwh_m2:13.0f}{gain:>15}{shade}".rstrip())
    print(f"\nPhi limits of ±{study.enough_phi:.0f}° collect 99% of what the best limits would.")
    if study.stow_loss_percent:
        print(f"Stowing in wind costs your mount {study.stow_loss_percent:.1f}%, counted above.")
    print()
    for label, text in card.lines():
        print(f"{label:<18}{text}")
