"""The tracker's owner: changes settings, and does only what a tracker cannot do alone."""

from collections.abc import Callable
from typing import cast

from sunward_sim._board.terminal import Reply
from sunward_sim._campaign.observer import Observer
from sunward_sim._rig.sensors.gps import GpsReceiver
from sunward_sim._run.installation import Installation
from sunward_sim._types import Settings

_RTC_CHECK_S = 1300.0  # the firmware's ten minutes between checks, late by one skip


class Owner:
    def __init__(self, installation: Installation, observer: Observer) -> None:
        self._installation, self._observer = installation, observer
        self._board = installation.board
        configured_s = installation.settings["tracking"]["manual_timeout_s"]
        self._timeouts: set[int | str] = {configured_s}  # any of them may be the one stored
        self._unanswered: set[int] = set()
        self._rtc_faults = 0
        self.gps_faults = 0  # how many there have been
        self._rtc_unsound_until = 0.0
        self._booted = 0.0
        self._must_set_clock = False

    def insist(self, line: str, then: Callable[[], None]) -> None:
        """Type a command until it has been carried out."""

        def on_reply(reply: Reply) -> None:
            if isinstance(reply, dict):
                then()
            else:
                self._installation.at(self._board.unix + 20, lambda: self.insist(line, then))

        self._installation.terminal.send(line, on_reply)

    def change_setting(self, seconds: int) -> None:
        """Until it is acknowledged, either the old value or the new may survive a cut."""

        def on_reply(reply: Reply) -> None:
            if isinstance(reply, dict):
                self._timeouts = set(self._unanswered)
                self._observer.on_restart()
            self._unanswered.discard(seconds)

        self._timeouts.add(seconds)
        self._unanswered.add(seconds)
        self._installation.terminal.send(f"set tracking.manual_timeout_s {seconds}", on_reply)

    def on_boot(self) -> None:
        self._booted = self._board.unix
        self._installation.terminal.send("settings tracking", self._check_setting)
        has_rtc = self._installation.rtc is not None
        had_no_chance = self._observer.last_alive < self._rtc_unsound_until  # to mend the RTC
        if not has_rtc or self._rtc_faults or had_no_chance:
            self._lose_time()

    def rtc_fault_began(self) -> None:
        self._rtc_faults += 1
        self._observer.disturb()
        if self._installation.runner is None or self._board.unix < self._booted + 15:
            self._lose_time()  # before it had a second reading to go by

    def rtc_fault_ended(self) -> None:
        self._rtc_faults -= 1
        self._rtc_unsound_until = self._board.unix + _RTC_CHECK_S
        self._observer.calm()

    def _check_setting(self, reply: Reply) -> None:
        if reply is None:
            return
        stored = (
            reply  # a refusal, which is none of the timeouts
            if isinstance(reply, str)
            else cast(Settings, reply)["tracking"]["manual_timeout_s"]
        )
        if stored not in self._timeouts:
            self._observer.violate("lost setting", f"{stored} is none of {sorted(self._timeouts)}")
        self._timeouts = {stored, *self._unanswered}

    def _lose_time(self) -> None:
        """A boot with an unsound RTC. Only GPS or a person can bring the time back."""
        if not self._must_set_clock:
            self._must_set_clock = True
            self._observer.disturb()
            self._watch_rtc()
            self._installation.at(self._board.unix + 300, self._visit)

    def _watch_rtc(self) -> None:
        """A chip that ticks, admits nothing and shows a likely date cannot be found out."""
        rtc = self._installation.rtc
        if rtc and self._must_set_clock:
            error_s = abs(rtc.seconds - rtc.zone_s - self._board.unix)
            is_likely = rtc.seconds > self._installation.world.start_unix - 2 * 86400
            if error_s > 60 and is_likely and not (rtc.is_frozen or rtc.admits_fault):
                self._observer.may_be_deceived = True
            self._board.after(1_000_000, self._watch_rtc)

    def _visit(self) -> None:
        installation, life = self._installation, self._board.life
        gps = installation.sensors.get("gps")
        gps_is_bad = isinstance(gps, GpsReceiver) and any(gps.suffers.values())

        def come_back() -> None:
            installation.at(self._board.unix + 120, self._visit)

        def done(reply: Reply = None) -> None:
            if self._board.life != life or self._rtc_faults or (gps is None and not reply):
                return come_back()
            self._must_set_clock = self._observer.may_be_deceived = False
            self._rtc_unsound_until = self._board.unix + 60
            return self._observer.calm()

        if self._rtc_faults or gps_is_bad or installation.state in ("off", "fault"):
            come_back()
        elif gps is None:
            installation.set_clock(done)
        else:  # it must manage alone, by its next session at the latest
            faults = self.gps_faults
            installation.at(
                self._board.unix + 2500,
                lambda: done() if self.gps_faults == faults else come_back(),
            )
