"""Starts the jobs that the settings ask for, and gives each its turn."""

from sunward._compat import const, ticks_diff
from sunward._links.net.job import Job
from sunward._links.net.station import Station

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sunward._board.hardware import Hardware
    from sunward._links.net.access import Access
    from sunward._links.net.job import Run
    from sunward._types.records import NetworkReport
    from sunward._types.settings import MqttSettings, NetworkSettings

_SLICE_MS = const(10)  # no job starts once the tracker has waited this long


class Network:
    """Only the tracker's own exceptions leave it. `take_turn` turns the board's loop once."""

    def __init__(
        self, tracker: "Access", hardware: "Hardware", take_turn: "Callable[[], int]"
    ) -> None:
        self._station = Station(tracker, hardware, take_turn, hardware.ticks_ms)
        self._jobs: list[Job] = []
        self._settings: tuple[NetworkSettings | None, MqttSettings | None] = (None, None)

    def step(self, wait_ms: int) -> int:
        """Use some of the `wait_ms` until the tracker's next turn; returns how long to idle."""
        station, jobs = self._station, self._jobs
        began_ms = station.ticks_ms()
        self._follow_settings()
        station.step(began_ms)
        for _ in jobs:
            jobs.append(jobs.pop(0))  # so that a slice cut short starves none
            jobs[-1].step()
            if station.tracker_error:
                raise station.tracker_error
            if station.since(began_ms) >= _SLICE_MS:
                break
        now_ms = station.ticks_ms()
        wait_ms -= ticks_diff(now_ms, began_ms)
        for job in jobs:
            wait_ms = min(wait_ms, ticks_diff(job.due_ms, now_ms))
        return max(0, wait_ms)

    def report(self) -> "NetworkReport":
        """Its entry in the status record: for each job, "ok", "starting" or the problem."""
        conditions: Any = {job.name: job.condition for job in self._jobs}
        record: NetworkReport = conditions
        record["address"] = self._station.address or None
        record["signal_dbm"] = self._station.signal_dbm
        return record

    def _follow_settings(self) -> None:
        tracker, old = self._station.tracker, self._settings
        network, mqtt = tracker.settings().get("network"), tracker.settings().get("mqtt")
        if tracker.is_last_start():
            network = mqtt = None  # the radio may be the cause: let this start prove itself first
        if network is old[0] and mqtt is old[1]:
            return
        self._settings = (network, mqtt)
        if self._settings == old:
            return
        while self._jobs:
            self._jobs.pop().close()
        if network:
            wanted = (
                ("wifi", _load_wifi, True),
                ("web", _load_web, network["http_port"]),
                ("ntp", _load_ntp, network["ntp_host"] and "ssid" in network),
                ("mqtt", _load_mqtt, mqtt),
            )
            self._jobs.extend(Job(self._station, name, load) for name, load, on in wanted if on)


def _load_wifi() -> "Run":
    from sunward._links.net.wifi import run

    return run


def _load_web() -> "Run":
    from sunward._links.net.web import run

    return run


def _load_ntp() -> "Run":
    from sunward._links.net.ntp import run

    return run


def _load_mqtt() -> "Run":
    from sunward._links.net.mqtt import run

    return run
