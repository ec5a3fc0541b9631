"""Injects faults into an installation at random times."""

import random
from collections import Counter
from collections.abc import Iterable

from sunward_sim._campaign.catalogue import Catalogue, Fault, Script
from sunward_sim._campaign.observer import Observer
from sunward_sim._campaign.owner import Owner
from sunward_sim._run.faults import InjectedError
from sunward_sim._run.installation import Installation


class Campaign:
    """Faults overlap freely. What the observer finds goes into `installation.violations`."""

    def __init__(
        self,
        installation: Installation,
        count: int,
        days: int,
        seed: int,
        kinds: Iterable[str] | None = None,
    ) -> None:
        self.injected: Counter[str] = Counter()
        self._installation = installation
        self._chance = chance = random.Random(seed)
        self._observer = Observer(installation)
        self._owner = Owner(installation, self._observer)
        faults = Catalogue(installation, self._observer, self._owner, chance).applicable()
        self._faults = {kind: faults[kind] for kind in kinds or faults}
        self._deck: list[tuple[str, Fault]] = []
        start = installation.board.unix
        self._times = sorted(start + chance.uniform(30, days * 86400 - 1) for _ in range(count))
        self._times.reverse()
        installation.on_boot = self._on_boot
        installation.on_crash = self._on_crash
        self._schedule_next()

    def _schedule_next(self) -> None:
        if self._times:
            self._installation.at(self._times.pop(), self._inject, attend_s=15)

    def _inject(self) -> None:
        self._schedule_next()
        if not self._deck:  # dealt like cards, so that a short run meets every kind
            self._deck = self._chance.sample(list(self._faults.items()), len(self._faults))
        name, fault = self._deck.pop()
        self.injected[name] += 1
        self._play(fault())

    def _play(self, script: Script) -> None:
        wait_s = next(script, None)
        if wait_s is not None:
            later = self._installation.board.unix + wait_s
            self._installation.at(later, lambda: self._play(script), attend_s=15)

    def _on_boot(self) -> None:
        self._observer.on_boot()
        self._owner.on_boot()

    def _on_crash(self, error: Exception) -> None:
        self._observer.disable("crash")
        self._installation.at(
            self._installation.board.unix + 1, lambda: self._observer.enable("crash")
        )
        if not isinstance(error, InjectedError):
            self._observer.violate("crash", repr(error))
