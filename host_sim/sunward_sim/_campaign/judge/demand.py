"""Holds every axis to the promise for as long as one cause calls for a stow."""

from sunward_sim._campaign.judge.axis import AxisWatch
from sunward_sim._campaign.judge.causes import Cause
from sunward_sim._campaign.judge.passage import Passage
from sunward_sim._campaign.judge.storm import Storm
from sunward_sim._campaign.judge.tally import Tally
from sunward_sim._campaign.judge.witness import Witness


class Demand:
    def __init__(self, cause: Cause, axes: list[AxisWatch], witness: Witness, tally: Tally) -> None:
        self.cause = cause
        self._axes, self._witness, self._tally = axes, witness, tally
        self._passages: list[Passage] = []
        self._name = ""
        self._was_certain = self._was_reported = False
        self._began_away = self._has_begun = False

    @property
    def is_pressing(self) -> bool:
        """Whether a skipped poll could now be blamed on the firmware."""
        if not self._was_certain:
            return self.cause.is_brewing or self.cause.is_due
        return not all(passage.has_arrived for passage in self._passages)

    def look(self, now: float) -> None:
        cause = self.cause
        cause.update(now)
        if not self._has_begun:
            self._began_away = not all(axis.is_at_stow for axis in self._axes)
        self._has_begun = cause.is_brewing or cause.is_due
        if not cause.is_due:
            if self._passages:
                self.close()
            return
        if not self._passages:
            self._name = cause.name
            self._passages = [
                Passage(axis, self._witness, now, cause.unaware_s, cause.at_boot)
                for axis in self._axes
            ]
        self._was_certain |= cause.is_certain
        for passage in self._passages:
            passage.look(now, cause.delay or passage.axis.delay, cause.exemption(passage.axis, now))
            if passage.breach and cause.is_certain and not self._was_reported:
                self._was_reported = True
                kind, detail = passage.breach
                self._witness.installation.violations.add(kind, f"{self._name}: {detail}")

    def close(self) -> None:
        if self._was_certain:
            is_wind = isinstance(self.cause, Storm)
            self._tally.add_stow(self._name, self._passages, self._began_away, is_wind)
        self._passages, self._was_certain, self._was_reported = [], False, False
