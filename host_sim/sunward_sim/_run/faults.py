"""The faults that last: each begins and ends at a word, and any may overlap."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from sunward_sim._run.installation import Installation
from sunward_sim._types import WindSettings

_GUST = 1.35  # times the wind that stows
BROWN_OUT_S = 0.3


class InjectedError(Exception):
    """Stands for a bug in the firmware."""


class LastingFaults:
    """Those that an installation has the hardware for. Beginning a power cut raises Reset."""

    def __init__(self, installation: Installation) -> None:
        self.active: Counter[str] = Counter()
        self._installation = installation
        self._switches: dict[str, Callable[[bool], None]] = {
            "power cut": self._cut_power,
            "brown-out loop": self._make_drives_deadly,
            "crash loop": self._make_drives_deadly,
            "full flash": partial(setattr, installation.board.flash, "is_full"),
        }
        if wind := installation.hardware.get("wind"):
            gust = installation.wind.gust
            self._switches["gust"] = partial(gust, _GUST * wind["stow_above_m_s"])
            if wind["mean_above_m_s"] < wind["stow_above_m_s"]:
                self._switches["high mean wind"] = partial(gust, high_mean_m_s(wind))
        for part in (installation.rtc, installation.feed, *installation.sensors.values()):
            self._switches.update(part.faults if part else {})
        for axis, shaft in zip(("phi", "secondary"), installation.rig.shafts, strict=False):
            self._switches.update({f"{axis} {kind}": each for kind, each in shaft.faults.items()})

    @property
    def names(self) -> list[str]:
        return list(self._switches)

    def begin(self, name: str) -> None:
        self.active[name] += 1
        if self.active[name] == 1:
            self._switches[name](True)

    def end(self, name: str) -> None:
        """Of faults of one kind that overlap, the last to end turns it off."""
        self.active[name] -= 1
        if not self.active[name]:
            self._switches[name](False)

    def _cut_power(self, is_cut: bool) -> None:
        if is_cut:
            self._installation.board.cut_power()
        self._installation.board.is_powered = True

    def _make_drives_deadly(self, _begins: bool) -> None:
        is_deadly = self.active["brown-out loop"] or self.active["crash loop"]
        for shaft in self._installation.rig.shafts:
            shaft.on_drive = self._die if is_deadly else None

    def _die(self) -> None:
        """Powering a motor kills the board."""
        if not self.active["brown-out loop"]:
            raise InjectedError
        back_at = self._installation.board.unix + BROWN_OUT_S
        self._installation.at(back_at, lambda: self.end("power cut"))
        self.begin("power cut")


def high_mean_m_s(wind: WindSettings) -> float:
    """A wind that stows by its mean, though it is no gust."""
    return (wind["mean_above_m_s"] + 3 * wind["stow_above_m_s"]) / 4
