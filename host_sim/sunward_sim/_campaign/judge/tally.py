"""The figures of a campaign. Tallies of separate runs add up."""

from collections import Counter
from dataclasses import dataclass, field

from sunward_sim._campaign.judge.excuses import Excuse
from sunward_sim._campaign.judge.passage import Passage

_GRANTS = (Excuse.BOOT, Excuse.AFTER_JAM)  # allowed, but not time that was really lost


@dataclass
class Tally:
    faults: Counter[str] = field(default_factory=Counter)  # that took effect, by kind
    faults_in_wind: Counter[str] = field(default_factory=Counter)
    duds: Counter[str] = field(default_factory=Counter)  # that did not
    stows: Counter[str] = field(default_factory=Counter)  # that were called for, by cause
    stows_from_away: Counter[str] = field(default_factory=Counter)
    # These three are of stows for the wind
    excused_s: Counter[str] = field(default_factory=Counter)
    shortfalls: Counter[str] = field(default_factory=Counter)
    worst: dict[str, tuple[float, str]] = field(default_factory=dict)  # a figure, and its story

    def add_stow(self, cause: str, passages: list[Passage], from_away: bool, is_wind: bool) -> None:
        self.stows[cause] += 1
        self.stows_from_away[cause] += from_away
        if not is_wind:
            return
        self.shortfalls.update({str(each.shortfall) for each in passages if each.shortfall})
        for passage in passages:
            excused_s = {excuse: lost for excuse, lost in passage.excused_s.items() if lost}
            self.excused_s.update({str(excuse): round(lost) for excuse, lost in excused_s.items()})
            story = f"{cause}, {passage.axis.name}" + "".join(
                f"; {excuse}: {lost:.0f} s" for excuse, lost in excused_s.items()
            )
            lost_s = sum(lost for excuse, lost in excused_s.items() if excuse not in _GRANTS)
            if passage.has_arrived:
                self._note("seconds", passage.taken_s, story)
                self._note("net seconds", passage.taken_s - lost_s, story)
                self._note("share", passage.share, story)
                if not excused_s:
                    self._note("seconds with no excuse", passage.taken_s, story)

    def add(self, other: "Tally", source: str) -> None:
        for name, counter in vars(other).items():
            if isinstance(counter, Counter):
                getattr(self, name).update(counter)
        for name, (figure, story) in other.worst.items():
            self._note(name, figure, f"{source}: {story}")

    def _note(self, name: str, figure: float, story: str) -> None:
        self.worst[name] = max(self.worst.get(name, (0.0, "")), (figure, story))
