"""Plays faults on an installation, from a script or at random, before the judge."""

import random
from collections.abc import Callable, Iterable
from functools import partial

from sunward_sim._campaign.catalogue import Catalogue, Steps
from sunward_sim._campaign.judge.judge import Judge
from sunward_sim._campaign.owner import Owner
from sunward_sim._campaign.script import Event
from sunward_sim._errors import InputError
from sunward_sim._run.faults import InjectedError, LastingFaults
from sunward_sim._run.installation import Installation

_TRIES = 4  # of one kind that takes no effect, before another is dealt in its place
_SPARE_S = 3 * 3600  # at the end of a run, for the last faults to be dealt again


class Campaign:
    """Faults overlap freely. What the judge finds goes into `installation.violations`."""

    def __init__(self, installation: Installation) -> None:
        self._installation, self._board = installation, installation.board
        self._began = installation.board.unix
        lasting = LastingFaults(installation)
        self.judge = Judge(installation, lasting)
        self.tally = self.judge.tally
        self._owner = Owner(installation, self.judge)
        self._faults = Catalogue(installation, lasting, self.judge, self._owner).applicable()
        self.unfinished = 0  # faults, begun or not
        self._wind_changes = 0
        installation.wind.watchers.append(self._count_wind_change)
        installation.on_boot = self._on_boot
        installation.on_crash = self._on_crash

    @property
    def kinds(self) -> list[str]:
        """Those that this tracker has the hardware for."""
        return list(self._faults)

    def play(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.kind not in self._faults:
                raise InputError(f"this rig has no {event.kind!r}, only: {', '.join(self.kinds)}")
            self._schedule(event, lambda has_told: None)

    def deal(self, count: int, days: int, seed: int, kinds: Iterable[str] | None = None) -> None:
        """Faults at random times. One that takes no effect is dealt again, so `count` do."""
        dice, names, deck = random.Random(seed), list(kinds or self._faults), list[str]()
        times = sorted(
            (dice.uniform(30, days * 86400 - _SPARE_S) for _ in range(count)), reverse=True
        )

        def draw() -> str:
            if not deck:  # dealt like cards, so that a short run meets every kind
                deck.extend(dice.sample(names, len(names)))
            return deck.pop()

        def deal_one(at_s: float, kind: str, tries: int) -> None:
            def deal_again(has_told: bool) -> None:
                if not has_told:
                    later_s = self._board.unix - self._began + dice.uniform(30, 900)
                    deal_one(later_s, kind if tries % _TRIES else draw(), tries + 1)

            self._schedule(Event(at_s, kind, 5 + 1200 * dice.random() ** 3), deal_again)

        def deal_next() -> None:
            if times:
                at_s = times.pop()
                deal_one(at_s, draw(), 1)
                self._installation.at(self._began + at_s, deal_next)

        deal_next()

    def _schedule(self, event: Event, then: Callable[[bool], None]) -> None:
        def begin() -> None:
            was_windy, changes = bool(self._installation.wind.gusts_m_s), self._wind_changes

            def end(has_told: bool) -> None:
                self.unfinished -= 1
                self.judge.look_afresh()
                (self.tally.faults if has_told else self.tally.duds)[event.kind] += 1
                if has_told and (was_windy or self._wind_changes != changes):
                    self.tally.faults_in_wind[event.kind] += 1
                then(has_told)

            self._step(self._faults[event.kind](event.for_s, random.Random(str(event))), end)

        self.unfinished += 1
        self._installation.at(self._began + event.at_s, begin, attend_s=15)

    def _step(self, steps: Steps, end: Callable[[bool], None]) -> None:
        try:
            wait_s = next(steps)
        except StopIteration as stop:
            end(stop.value)
        else:
            self._installation.at(self._board.unix + wait_s, partial(self._step, steps, end))

    def _count_wind_change(self) -> None:
        self._wind_changes += bool(self._installation.wind.gusts_m_s)

    def _on_boot(self) -> None:
        self.judge.note_boot()
        self._owner.on_boot()

    def _on_crash(self, error: Exception) -> None:
        if not isinstance(error, InjectedError):
            self.judge.violate("crash", repr(error))
