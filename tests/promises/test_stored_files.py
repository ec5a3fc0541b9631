"""Files that a user of 1.0.0 keeps on the computer."""

import csv
import shutil

import pytest

from promises import facts, today
from promises.released import BOARDS, RELEASE, REOPENED, config_of, config_path


@pytest.mark.parametrize("name", sorted(set(BOARDS) - {"networked"}))
def test_a_config_copied_back_from_a_board_is_valid(name):
    outcome = today.sunward("check", config_path(name), "--json")
    assert outcome.status == 0, outcome.err
    facts.assert_kept(facts.values("", config_of(name)), facts.values("", outcome.json))


def test_monitor_adds_to_a_csv_that_the_release_began(tmp_path):
    path = shutil.copy(RELEASE / "monitor.csv", tmp_path / "day.csv")
    before = path.read_bytes()
    board = today.Board(config_of("pan_tilt"), REOPENED)
    board.run_for(5)

    outcome = board.sunward("monitor", "--count", 1, "--csv", path)

    assert outcome.status == 0, outcome.err
    assert path.read_bytes().startswith(before)
    *old, new = csv.DictReader(path.read_text("utf-8").splitlines())
    assert (len(old), new.keys()) == (2, old[0].keys())
    assert (new["time_utc"][:16], new["state"]) == ("2027-04-25T16:00", "tracking")
    numbers = [float(new[key]) for key in ("phi", "secondary", "sun_altitude", "sun_azimuth")]
    assert numbers == pytest.approx([-42.2, 61.3, 61.3, 137.8], abs=0.8)
