"""A note on flash that an axis rests at stow, so that a reboot in a storm leaves it there."""

from sunward._board.records import WriteBudget
from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._types import Stored


class StowNote:
    """Only a hint: an axis that relies on it homes before it goes anywhere else."""

    def __init__(self, stowed_at: "Stored[float]", stow: float, now_ms: int) -> None:
        self._stowed_at, self._stow = stowed_at, stow
        self._writes = WriteBudget(now_ms)

    def says_stowed(self) -> bool:
        noted = self._stowed_at.get()
        if noted is None or self._stowed_at.may_be_stale():
            return False
        return abs(noted - self._stow) < 0.01

    def update(self, is_stowed: bool, is_moving: bool, now_ms: int) -> None:
        is_noted = self._stowed_at.get() is not None
        if self._writes.allows(is_stowed and not is_noted, now_ms):
            self._stowed_at.put(self._stow)
        elif is_noted and is_moving:
            self._stowed_at.put(None)
