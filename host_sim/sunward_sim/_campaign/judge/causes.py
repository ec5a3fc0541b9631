"""The causes of a stow other than wind, and what any cause tells the judge."""

from sunward_sim._campaign.judge.axis import AxisWatch
from sunward_sim._campaign.judge.excuses import READING_S, Excuse
from sunward_sim._campaign.judge.witness import Spell, Witness

SURELY_SEEN_S = 3.0  # what lasts this long has been read, and any hold has reached flash
STARTING_S = 2.0  # more, just after a start


class Cause:
    """It is due from when it could be measured. Breaches count once it surely has been."""

    name = ""
    is_due = is_certain = False
    is_brewing = False  # it will be due, if it lasts
    unaware_s = 0.0  # for how long a move that is under way may go on
    at_boot = False  # it was there as the board started
    delay: tuple[Excuse, float] | None = None

    def __init__(self, witness: Witness) -> None:
        self._witness = witness

    def update(self, now: float) -> None:
        raise NotImplementedError

    def exemption(self, axis: AxisWatch, now: float) -> Excuse | None:
        if axis.exemption:
            return axis.exemption
        if now < self._witness.safe_mode_until:
            return Excuse.SAFE_MODE
        return Excuse.BACK_OFF if now < axis.retries_by else None

    def _weigh(self, name: str, spell: Spell, age_s: float, measurable_s: float) -> None:
        """Take account of one thing that would bring it about."""
        self.is_brewing |= age_s >= 0
        if age_s < measurable_s:
            return
        if not self.is_due:
            self.name, self.is_due = name, True
            self.at_boot = spell.began_at_boot and not measurable_s
            self.unaware_s = 0 if self.at_boot else READING_S
        self.is_certain |= age_s >= measurable_s + self._surely_s(spell)

    def _surely_s(self, spell: Spell) -> float:
        return SURELY_SEEN_S + STARTING_S * (spell.since < self._witness.started_at + STARTING_S)


class LastingCause(Cause):
    """A fault that calls for a stow while it lasts, once it has lasted `delay_s`."""

    def __init__(self, witness: Witness, fault: str, delay_s: float) -> None:
        super().__init__(witness)
        self._fault, self._delay_s, self._spell = fault, delay_s, Spell(witness)

    def update(self, now: float) -> None:
        is_on = bool(self._witness.active[self._fault])
        self.is_due = self.is_certain = self.is_certain and is_on
        self.is_brewing = False
        self._weigh(self._fault, self._spell, self._spell.age_s(is_on, now), self._delay_s)


class StowSwitch(LastingCause):
    """It may be wired to a storm alarm, so no more is excused than in wind."""

    def __init__(self, witness: Witness) -> None:
        super().__init__(witness, "stow switch", witness.nap_s)

    def exemption(self, axis: AxisWatch, now: float) -> Excuse | None:
        return axis.exemption


class NoTime(Cause):
    """Only the console tells of it, so a breach counts when the console still says so."""

    name = "no time"
    _is_news = False

    def hear(self, state: str) -> None:
        self.is_due = self.is_certain = state == "no_time"
        self._is_news = True

    def update(self, now: float) -> None:
        witness = self._witness
        self.is_due = self.is_due and witness.is_running and now > witness.manual_until
        self.is_certain, self._is_news = self.is_due and self._is_news, False
