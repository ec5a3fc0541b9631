"""Every fact that outlives a reboot, and how soon it must reach flash."""

from sunward._board import records
from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from sunward._types import Stored

_IN_BUDGET = const(0)  # at the end of the loop's turn, or later if the write budget is spent
_THIS_TURN = const(1)  # at the end of the turn, whatever the budget
_AT_ONCE = const(2)  # before put() returns


class State:
    """The facts are kept together, as the record "state". Their keys are a stored format."""

    def __init__(self, now_ms: int) -> None:
        # Holds
        self.stop: Stored[bool] = Fact(self, "stop")
        self.parked: Stored[str] = Fact(self, "parked")  # the name of a [park] position
        self.wind_hold: Stored[bool] = Fact(self, "wind")
        self.battery_hold: Stored[bool] = Fact(self, "battery")
        # How long the anemometer has stood still
        self.still_s: Stored[int] = Fact(self, "still_s")
        # Short-lived starts in a row, and when the last was. It may be the motors that end them.
        self.starts: Stored[list[Any]] = Fact(self, "starts", when_set=_AT_ONCE)
        # A time that has surely passed, and whether the RTC has failed since it was last right
        self.latest_unix: Stored[int] = Fact(self, "latest")
        self.rtc_failed: Stored[bool] = Fact(self, "rtc_bad")
        # What an RTC on civil time is ahead of UTC, or "changing". It must never lag the chip.
        self.rtc_offset_s: Stored[int | str] = Fact(self, "rtc_offset_s", when_set=_AT_ONCE)
        # For each axis that counts, the stow angle while it rests there. A stale one misleads.
        self.stowed_at: list[Stored[float]] = [
            Fact(self, key, when_dropped=_THIS_TURN) for key in ("phi_drive", "secondary_drive")
        ]

        self.problem = ""
        self._budget = records.WriteBudget(now_ms)
        self._is_unsaved = self._is_urgent = False
        try:
            self._values: dict[str, Any] = records.load("state")
        except ValueError as error:
            self._values = {"wind": True}  # it may have been stowed for a storm
            self.problem = str(error)

    def end_turn(self, now_ms: int) -> None:
        """Write the changes that are due."""
        if self._budget.allows(self._is_unsaved, now_ms) or self._is_urgent:
            self.save()

    def save(self) -> None:
        """Write changes now. A full flash is reported, but does not stop the tracker."""
        self._is_urgent = False
        if self._is_unsaved:
            try:
                records.save("state", self._values)
                self._is_unsaved, self.problem = False, ""
            except OSError:
                self.problem = "cannot save state: the flash is full or worn"

    def _change(self, key: str, value: object, how_soon: int) -> None:
        if self._values.get(key) != value:
            self._is_unsaved = True
            self._is_urgent = self._is_urgent or how_soon == _THIS_TURN
            if value is None:
                del self._values[key]
            else:
                self._values[key] = value
        if how_soon == _AT_ONCE:
            self.save()


class Fact:
    """One key of the state. Code that is given a fact can change no other."""

    def __init__(
        self, state: State, key: str, when_set: int = _IN_BUDGET, when_dropped: int = _IN_BUDGET
    ) -> None:
        self._state, self._key = state, key
        self._when_set, self._when_dropped = when_set, when_dropped

    def get(self) -> "Any":
        return self._state._values.get(self._key)

    def put(self, value: object) -> None:
        """None drops it."""
        how_soon = self._when_dropped if value is None else self._when_set
        self._state._change(self._key, value, how_soon)

    def may_be_stale(self) -> bool:
        """Whether the flash has lost or refused a change."""
        return bool(self._state.problem)
