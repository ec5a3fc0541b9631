"""Every kind of fault. Each is a generator that yields the seconds for which to wait."""

import functools
import math
import random
from collections.abc import Callable, Iterator

from sunward._board.records import FOLDER
from sunward_sim._board.board import SECOND_US
from sunward_sim._campaign.observer import Observer
from sunward_sim._campaign.owner import Owner
from sunward_sim._rig.drives.shaft import Shaft
from sunward_sim._run.faults import BROWN_OUT_S, InjectedError, LastingFaults, high_mean_m_s
from sunward_sim._run.installation import Installation

Script = Iterator[float]
Fault = Callable[[], Script]

_LONGEST_SLEEP_S = 7.0


class Catalogue:
    def __init__(
        self, installation: Installation, observer: Observer, owner: Owner, chance: random.Random
    ) -> None:
        self._installation, self._observer, self._owner = installation, observer, owner
        self._board, self._settings = installation.board, installation.settings
        self._chance = chance
        self._lasting = LastingFaults(installation)
        self._loops = 0  # of brown-outs or crashes, that overlap
        self._is_stopped = False  # from the press of the button until the owner has resumed
        self._sleep_s = _LONGEST_SLEEP_S if self._settings["power"]["low_power"] else 0.0

    def applicable(self) -> dict[str, Fault]:
        """The faults that this tracker has the hardware for."""
        installation = self._installation
        faults: dict[str, Fault] = {
            "power cut": self._power_cut,
            "power cut mid-move": self._cut_mid_move,
            "power cut mid-write": self._cut_mid_write,
            "brown-out loop": functools.partial(self._die_on_every_move, self._brown_out),
            "crash loop": functools.partial(self._die_on_every_move, _crash),
            "exception": functools.partial(self._trap, _crash),
            "hang": functools.partial(self._trap, self._hang),
            "damaged record": self._damaged_record,
            "console garbage": self._garbage,
            "left in manual": self._left_in_manual,
        }
        if installation.rtc:
            for kind in ("stopped", "frozen", "jump", "bad BCD", "old date", "absent", "stuck bus"):
                faults[f"RTC {kind}"] = functools.partial(self._rtc_fault, kind)
        scripts: dict[str, Fault] = {
            **{
                f"GPS {kind}": functools.partial(self._gps_fault, f"GPS {kind}")
                for kind in ("void", "rollover", "noise")
            },
            "gust": self._gust,
            "high mean wind": self._high_mean,
            "dead anemometer": self._dead_anemometer,
            "silent feed": self._silent_feed,
            "low battery": self._low_battery,
            "stow switch": self._stow_switch,
            "emergency stop": self._emergency_stop,
        }
        faults |= {name: each for name, each in scripts.items() if name in self._lasting.names}
        for axis, shaft in zip(("phi", "secondary"), installation.rig.shafts, strict=False):
            for kind in shaft.faults:
                name = f"{axis} {kind}"
                faults[name] = functools.partial(self._drive_fault, shaft, name)
        return faults

    def _duration_s(self, least_s: float = 5) -> float:
        return least_s + 1200 * self._chance.random() ** 3  # mostly short

    def _during(self, name: str, duration_s: float) -> Script:
        self._lasting.begin(name)
        yield duration_s
        self._lasting.end(name)

    def _stowing(self, cause: str, delay_s: float, script: Script, is_wind: bool) -> Script:
        observer = self._observer
        observer.disturb()
        demand = observer.demand_stow(cause, delay_s + self._sleep_s)
        self._installation.attend(delay_s + 30)
        yield from script
        observer.end_demand(demand, self._settings["wind"]["hold_s"] if is_wind else 0)
        grace_s = observer.wind_grace_s() if is_wind else delay_s + 700
        observer.calm(grace_s)

    # Power

    def _black_out(self, off_s: float) -> None:
        """Raises Reset."""
        self._observer.disable("power")

        def restore() -> None:
            self._lasting.end("power cut")
            self._observer.enable("power", 1)

        self._installation.at(self._board.unix + off_s, restore)
        self._lasting.begin("power cut")
        self._board.cut_power()  # it was off already: this loses what was typed meanwhile

    def _brown_out(self) -> None:
        self._black_out(BROWN_OUT_S)

    def _power_cut(self) -> Script:
        self._board.after(0, lambda: self._black_out(self._duration_s(0.1)))
        yield 0

    def _cut_mid_move(self) -> Script:
        """Sets the rig moving itself, since at night it would wait for hours."""
        self._observer.disturb()
        self._installation.terminal.send("jog " + self._chance.choice(("40", "-40")))
        yield self._sleep_s + self._chance.uniform(0.05, 1)
        yield from self._power_cut()
        self._observer.calm()

    def _cut_mid_write(self) -> Script:
        operations = self._chance.randint(1, 9)

        def count_down() -> None:
            nonlocal operations
            operations -= 1
            if not operations:
                self._board.flash_trap = None
                self._black_out(self._duration_s(0.1))

        self._board.flash_trap = count_down
        self._owner.change_setting(self._chance.randint(60, 900))
        yield 0

    def _die_on_every_move(self, die: Callable[[], None]) -> Script:
        deaths = 0

        def on_drive() -> None:
            nonlocal deaths
            deaths += not self._is_stopped  # then the owner asks for each try, with `resume`
            die()

        shafts = self._installation.rig.shafts
        self._observer.disable("loop")
        self._loops += 1
        for shaft in shafts:
            shaft.on_drive = shaft.on_drive or on_drive
        yield self._duration_s(60)
        self._loops -= 1
        for shaft in shafts:
            shaft.on_drive = shaft.on_drive if self._loops else None
        self._observer.enable("loop", 1)
        if deaths > 20 and self._installation.rtc:
            self._observer.violate("no safe mode", f"it died {deaths} times in a row")

    # Software

    def _trap(self, spring: Callable[[], None]) -> Script:
        calls = self._chance.randint(1, 12)

        def count_down() -> None:
            nonlocal calls
            calls -= 1
            if not calls:
                self._board.trap = None
                spring()

        self._board.trap = count_down
        yield 0

    def _hang(self) -> None:
        self._observer.disable("hang")
        try:
            self._board.advance(9 * SECOND_US)
            self._observer.violate("no resume", "no watchdog ended a hang")
        finally:
            self._observer.enable("hang", 1)

    def _damaged_record(self) -> Script:
        """A bit flips in one copy of a record. The next boot finds out."""
        files = self._board.flash.files
        stem = f"{FOLDER}/{self._chance.choice(('settings', 'calibration', 'state'))}"
        if f"{stem}.a" in files and files[f"{stem}.a"] == files.get(f"{stem}.b"):
            path = stem + self._chance.choice((".a", ".b"))
            data = bytearray(files[path])
            data[self._chance.randrange(len(data))] ^= 1 << self._chance.randrange(8)
            files[path] = bytes(data)
        yield from self._power_cut()

    def _garbage(self) -> Script:
        noise = self._chance.randbytes(self._chance.choice((20, 600)))
        self._installation.terminal.send(b"\xff" + noise.translate(None, b"\r\n\x03"))
        yield 0

    def _left_in_manual(self) -> Script:
        self._observer.disturb()
        self._owner.change_setting(self._chance.randint(60, 900))
        low, high = self._installation.rig.limits[0]
        self._installation.terminal.send(f"goto {self._chance.uniform(low, high):.3f}")
        yield 20
        self._observer.calm(max(900, self._settings["tracking"]["manual_timeout_s"]) + 60)

    # Time

    def _rtc_fault(self, kind: str) -> Script:
        rtc, board, chance = self._installation.rtc, self._board, self._chance
        assert rtc
        self._owner.rtc_fault_began()
        if kind in ("stopped", "frozen", "absent"):
            yield from self._during(f"RTC {kind}", self._duration_s(600))
        elif kind == "jump":
            rtc.jump(chance.choice((-1, 1)) * chance.uniform(3600, 40_000))
        elif kind == "bad BCD":
            rtc.garbled[chance.choice(rtc.layout[1:])] = 0x1A + chance.randrange(6)
        elif kind == "old date":
            rtc.jump(946_684_800 + 86400 - rtc.seconds)
        else:
            board.i2c_stuck_clocks = chance.randint(1, 9)
        self._owner.rtc_fault_ended()

    def _gps_fault(self, name: str) -> Script:
        self._owner.gps_faults += 1
        yield from self._during(name, self._duration_s(1900))  # it must meet a listening session

    # Wind, battery and switches

    def _wind_delay_s(self) -> float:
        """How long a gust can blow before it has been measured."""
        wind = self._settings["wind"]
        if "pin" not in wind:
            return wind["feed_timeout_s"] / 3 + 1
        if self._sleep_s and wind["sensor"] == "pulse":
            return 101 * min(0.9, 2.1 * wind["m_s_per_hz"] / wind["resume_below_m_s"])
        return 0.0

    def _gust(self) -> Script:
        speed = self._settings["wind"]["stow_above_m_s"] * self._chance.uniform(1.1, 1.6)
        return self._wind("gust", speed, self._wind_delay_s())

    def _high_mean(self) -> Script:
        wind = self._settings["wind"]
        speed = high_mean_m_s(wind)
        rise_s = 1.1 * wind["mean_s"] * math.log(speed / (speed - wind["mean_above_m_s"]))
        return self._wind("high mean wind", speed, rise_s + self._wind_delay_s())

    def _wind(self, cause: str, speed: float, delay_s: float) -> Script:
        def blow() -> Script:
            self._installation.wind.gust(speed, True)
            yield self._duration_s(delay_s + self._sleep_s + 3)
            self._installation.wind.gust(speed, False)

        active = self._lasting.active
        if active["dead anemometer"] or active["silent feed"]:  # nothing could measure it
            return
        yield from self._stowing(cause, delay_s, blow(), True)

    def _dead_anemometer(self) -> Script:
        wind = self._settings["wind"]
        if self._installation.wind.gusts_m_s:
            return
        if wind["sensor"] == "analog":
            script = self._during("dead anemometer", self._duration_s(self._sleep_s + 3))
            yield from self._stowing("dead anemometer", 0, script, True)
            return
        # Silence is the only sign, and the firmware keeps its count only to six hours.
        observer, restarts = self._observer, self._observer.restarts
        observer.disturb()
        script = self._during("dead anemometer", min(wind["dead_after_s"], 7200) + 900)
        yield next(script) - 100
        demand = None
        if observer.restarts == restarts and wind["dead_after_s"] <= 7200:
            demand = observer.demand_stow("dead anemometer", 0)
        yield 100
        yield from script
        self._installation.attend(400)  # in a breeze, a napping board needs several listens
        if demand:
            observer.end_demand(demand)
        observer.calm(observer.wind_grace_s())

    def _silent_feed(self) -> Script:
        if self._installation.wind.gusts_m_s:
            return
        timeout_s = self._settings["wind"]["feed_timeout_s"]
        script = self._during("silent feed", self._duration_s(timeout_s + self._sleep_s + 5))
        yield from self._stowing("silent feed", timeout_s + 1, script, True)

    def _low_battery(self) -> Script:
        delay_s = self._settings["battery"]["delay_s"] + 4 + self._sleep_s
        script = self._during("low battery", self._duration_s(delay_s + self._sleep_s + 5))
        yield from self._stowing("low battery", delay_s, script, False)

    def _stow_switch(self) -> Script:
        script = self._during("stow switch", self._duration_s(self._sleep_s + 3))
        yield from self._stowing("stow switch", 0, script, False)

    def _emergency_stop(self) -> Script:
        """The rig must stay still after the button is let out, until the owner resumes."""
        observer, life = self._observer, self._board.life
        if self._is_stopped:
            return
        self._is_stopped = True
        observer.disable("stop")
        self._lasting.begin("emergency stop")
        self._installation.attend(15)
        yield 1 + self._sleep_s
        was_seen = self._installation.state == "fault"
        observer.expect_halt(True)
        yield self._duration_s()
        self._lasting.end("emergency stop")
        if (
            not was_seen
            or self._board.life != life
            or self._installation.runner.system.tracker is None
        ):
            observer.expect_halt(False)  # it may have been off, or in safe mode, throughout
        yield self._duration_s()
        observer.expect_halt(False)

        def resumed() -> None:
            self._is_stopped = False
            observer.enable("stop", 2 + max(s.homing_s for s in self._installation.rig.shafts))

        self._owner.insist("resume", resumed)

    def _drive_fault(self, shaft: Shaft, name: str) -> Script:
        self._observer.disable("drive")
        yield from self._during(name, self._duration_s(300))
        self._observer.enable("drive", shaft.recovery_s + shaft.homing_s)


def _crash() -> None:
    raise InjectedError
