"""Whether the tracker could know the time, and whether its console says that it does."""

import math
from datetime import datetime

from sunward_sim._campaign.judge.witness import Witness
from sunward_sim._types import Status

_RIGHT_WITHIN_S = 60.0
_SECOND_READING_S = 15.0  # after a boot, the time rests on one reading for less than this
_DISTRUST_S = 3600.0  # a chip that failed may stay marked on flash for this long
_RTC_FAULTS = ("RTC stopped", "RTC frozen", "RTC absent")


class Timekeeping:
    def __init__(self, witness: Witness) -> None:
        self.is_in_doubt = False  # it started with no sound RTC
        self.may_be_deceived = False  # by a chip that is wrong, and gives no sign of it
        self.wrong_since = math.inf  # the console has shown no time, or a wrong one
        self.says_no_time = False
        self._witness, self._board, self._rtc = witness, witness.board, witness.installation.rtc
        self._unsound_at = -math.inf

    def update(self, now: float) -> None:
        witness, rtc = self._witness, self._rtc
        is_wrong = self._is_chip_wrong(now)
        has_fault = any(witness.active[name] for name in _RTC_FAULTS)
        if rtc is None or is_wrong or rtc.admits_fault or has_fault or self._board.i2c_stuck_clocks:
            self._unsound_at = now
        if now < witness.booted_at + _SECOND_READING_S and now < self._unsound_at + _DISTRUST_S:
            self.is_in_doubt = True
        if rtc and is_wrong and self.is_in_doubt and not (rtc.is_frozen or rtc.admits_fault):
            self.may_be_deceived |= rtc.seconds > witness.installation.world.start_unix - 2 * 86400

    def hear(self, status: Status, now: float) -> None:
        shown = status["time"]
        self.says_no_time = shown is None
        if shown is None or abs(datetime.fromisoformat(shown).timestamp() - now) > _RIGHT_WITHIN_S:
            self.wrong_since = min(self.wrong_since, now)
            return
        self.wrong_since = math.inf
        if now > self._witness.booted_at + _SECOND_READING_S:
            self.is_in_doubt = self.may_be_deceived = False

    def _is_chip_wrong(self, now: float) -> bool:
        rtc = self._rtc
        return rtc is not None and abs(rtc.seconds - rtc.zone_s - now) > _RIGHT_WITHIN_S - 5
