"""An RTC that is kept on civil time."""

from sunward._compat import const
from sunward._time.zone import Zone

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._types import Rtc, Stored

_CHANGING = "changing"


class LocalRtc:
    """A chip knows nothing of summer time. The offset that it runs on is stored, so a change
    that passes during a power cut costs no hour, and the chip is moved on afterwards.
    """

    def __init__(self, rtc: "Rtc", rule: str, offset_s: "Stored[int | str] | None") -> None:
        self._rtc = rtc
        self._zone = Zone(rule)
        self._offset_s = offset_s

    def read(self) -> int:
        local, stored = self._rtc.read(), self._offset_s
        if stored is None:
            return self._zone.to_utc(local)
        offset_s = stored.get()
        if isinstance(offset_s, str):
            raise ValueError("a power cut interrupted its change of zone")
        if offset_s is None:
            offset_s = local - self._zone.to_utc(local)
            stored.put(offset_s)
        return local - offset_s

    def write(self, unix: int) -> None:
        offset_s, stored = self._zone.offset_s(unix), self._offset_s
        if stored is None or stored.get() == offset_s:
            self._rtc.write(unix + offset_s)
            return
        stored.put(_CHANGING)
        self._rtc.write(unix + offset_s)
        stored.put(offset_s)

    def is_stale(self, unix: int) -> bool:
        """Whether summer time has started or ended since the chip was written."""
        stored = self._offset_s
        return stored is not None and stored.get() != self._zone.offset_s(unix)
