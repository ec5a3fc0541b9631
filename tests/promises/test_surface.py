"""Everything public in 1.0.0 is still there, and means the same."""

import importlib

import pytest

from promises import facts
from promises.released import RELEASE
from promises.surface.config import CASES, check

LISTS = sorted((RELEASE / "surface").glob("*.txt"))
# What was refused then, and is allowed on purpose now. Any other refusal is still a promise.
WIDENED = {
    "console": {
        f"{line}: from the network": "runs" for line in ("marks", "marks drop 1", "marks clear")
    }
}


@pytest.mark.parametrize("path", LISTS, ids=lambda path: path.stem)
def test_nothing_has_gone_or_changed(path, tmp_path):
    observer = importlib.import_module(f"promises.surface.{path.stem}")
    promised = facts.read(path) | WIDENED.get(path.stem, {})
    facts.assert_kept(promised, observer.observe(tmp_path))


def test_no_config_key_takes_a_narrower_range(tmp_path):
    refusals = []
    for item, extremes in facts.read(RELEASE / "config_ranges.txt").items():
        case, path = item.split(": ")
        section, key = path.split(".")
        for value in extremes:
            outcome = check(tmp_path, CASES[case] | {section: CASES[case][section] | {key: value}})
            refusals += [f"{item} = {value}: {outcome.err}"] if outcome.status else []
    assert refusals == []
