"""A stepper with no switch. A person says where it is, and its note on flash keeps that."""

from sunward._compat import const
from sunward._drives.geared.parts import DriveError, Ends

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from sunward._drives.axis import Role
    from sunward._drives.geared.locator import Locator

# The note is exact at stow, and after a halt. Any other restart costs about half a degree.
_MOST_RESTARTS = const(10)


class HandZero(Ends):
    def __init__(self, role: "Role", locator: "Locator") -> None:
        self._locator = locator
        self._advice = "turn it to a known angle and give that to `zero %s`" % role.name[:-6]
        self._note = role.angle_of(role.name + "_restarts")
        self._angle_note = role.angle_of(role.name)
        restarts, *halted_at = self._note.get() or [0]
        self._before = int(restarts)
        is_exact = locator.position is None or locator.is_near(role.stow)
        is_exact = is_exact or halted_at == self._angle_note.get()
        self._count(self._before if is_exact else min(self._before + 1, _MOST_RESTARTS))

    def home(self, target: float, gives_way: "Callable[[], bool]") -> "Generator[int, None, bool]":
        if self._locator.position is None:
            raise DriveError("it does not know its angle: " + self._advice)
        yield 0
        return True

    def zeroed(self) -> None:
        self._count(0)

    def halted(self) -> None:
        """The count is followed by the angle's note, which is exact for as long as it stands."""
        self._note.put((self._note.get() or [0])[:1] + (self._angle_note.get() or []))

    def forgive(self) -> None:
        """Only zeroed() ends its doubt."""

    def take_over(self, old: Ends) -> None:
        self._count(self._before)  # that was no restart

    def _count(self, restarts: int) -> None:
        self._note.put([restarts] if restarts else None)
        is_worn = restarts >= _MOST_RESTARTS
        self.doubt = "it has restarted too often away from stow: " + self._advice if is_worn else ""
