"""When the rig must not move: during a stop, and for a change of settings."""

import math

from sunward_sim._campaign.judge.causes import STARTING_S, SURELY_SEEN_S
from sunward_sim._campaign.judge.witness import Spell, Witness

_STILL = 0.3  # degrees
_HALTING_S = 0.5  # to see the button, and coast to rest


class StopWatch:
    """A stop holds while the button is down. Once it was surely seen, it holds until `resume`."""

    def __init__(self, witness: Witness) -> None:
        self.is_latched = False
        self._witness, self._pressed = witness, Spell(witness)
        self._halts_by = math.inf
        self._halted_at: list[float] | None = None
        self._was_reported = False

    @property
    def is_pressing(self) -> bool:
        return self._halts_by < math.inf and not (self.is_latched and self._halted_at)

    def look(self, now: float) -> None:
        witness = self._witness
        is_down = witness.active["emergency stop"]
        if self._pressed.age_s(is_down, now) >= witness.nap_s + SURELY_SEEN_S + STARTING_S:
            self.is_latched = True
        if not (is_down or self.is_latched):
            self._halts_by, self._halted_at, self._was_reported = math.inf, None, False
            return
        self._halts_by = min(self._halts_by, now + _HALTING_S)
        if now < self._halts_by or self._was_reported:
            return
        angles = witness.installation.rig.angles()
        if self._halted_at and furthest(angles, self._halted_at) > _STILL:
            detail = f"by {furthest(angles, self._halted_at):.1f} degrees"
            witness.installation.violations.add("moved during a stop", detail)
            self._was_reported = True
        self._halted_at = self._halted_at or angles


class RestWatch:
    """How far the rig strays from where it was, unless something else happens to it."""

    def __init__(self, witness: Witness) -> None:
        self.strayed = 0.0
        self.is_spoilt = False
        self._rig = witness.installation.rig
        self._angles = self._rig.angles()

    @property
    def has_moved(self) -> bool:
        return self.strayed > _STILL and not self.is_spoilt

    def look(self) -> None:
        self.strayed = max(self.strayed, furthest(self._rig.angles(), self._angles))


def furthest(angles: list[float], others: list[float]) -> float:
    return max(abs(angle - other) for angle, other in zip(angles, others, strict=True))
