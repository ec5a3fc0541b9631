"""The power and the link are cut at each step of a deploy over the network."""

import contextlib
import itertools

import pytest

from sunward_tools._deploy.release import PACK
from support.air import RoofTracker, release

NARROW = {"type": "polar", "phi_min": -40, "phi_max": 40}
UPLOAD_WRITES = 12  # at least, and the same for any release
BRIEF_TRIAL = ("_SHORTEST_MS = const(60_000)", "_SHORTEST_MS = const(4000)")


class HastyTracker(RoofTracker):
    """Only the wait is shorter. It notes which config each start ran with which release."""

    def __init__(self):
        self.starts = []
        super().__init__()
        self.command("set phi_drive.zero_offset 2")

    def _boot(self):
        super()._boot()
        settings = self.in_force
        self.starts.append((self.boots[-1], settings["mount"]["phi_max"]))
        assert len(self.boots) == 1 or settings["phi_drive"]["zero_offset"] == 2

    def _break(self, module, source):
        return super()._break(module, source).replace(*BRIEF_TRIAL)

    def cut_power_at(self, step):
        steps = itertools.count()

        def trap():
            if next(steps) == step:
                self.board.after(10**6, lambda: setattr(self.board, "is_powered", True))
                self.board.cut_power()

        self.board.flash_trap = trap
        return steps


def deploy_until_done(tracker, version):
    """As an owner would: once more, if the first is rolled back or loses the tracker."""
    outcome = tracker.deploy(version, mount=NARROW)
    return outcome if outcome.is_done else tracker.deploy(version, mount=NARROW)


@pytest.mark.parametrize(
    ("version", "kept", "phi_max"), [("new", "new", 40), ("crashes", "old", 60)]
)
def test_after_a_power_cut_at_any_write_it_runs_a_release_with_its_own_config(
    version, kept, phi_max
):
    for step in itertools.count(0 if version == "new" else UPLOAD_WRITES):
        with contextlib.closing(HastyTracker()) as tracker:
            steps = tracker.cut_power_at(step)
            deploy_until_done(tracker, version)
            assert set(tracker.starts) <= {("old", 60), (version, 40)}, step
            assert tracker.starts[-1] == (kept, phi_max), step
            assert tracker.board.flash.files[PACK] == release(kept)
            assert tracker.stored("calibration") == {"phi_drive.zero_offset": 2}
            if next(steps) <= step:
                break
    assert step > 20


@pytest.mark.parametrize("what", ["request", "reply"])
def test_one_deploy_rides_out_a_loss_at_any_exchange(what):
    for step in itertools.count():
        with contextlib.closing(HastyTracker()) as tracker:
            steps = itertools.count()
            tracker.is_lost = lambda steps=steps, step=step: what if next(steps) == step else ""
            assert tracker.deploy("new", mount=NARROW).result == "updated", step
            assert tracker.starts == [("old", 60), ("new", 40), ("new", 40)]
            if next(steps) <= step:
                break
    assert step > 15
