"""A board's files on real littlefs, and boots of it through the real loader."""

import binascii
import os
import sys

import vfs
from power_cuts import Flash, blank, on

watchdogs_ms: "list[int]" = []


class Machine:
    """As much of the module as the loader and a deploy use."""

    mem32: "dict[int, int]" = {}

    def WDT(self, timeout: int) -> None:  # noqa: N802
        watchdogs_ms.append(timeout)

    def Timer(self, period: int, callback: object) -> None:  # noqa: N802
        pass


def image_of(files: "dict[str, str]", blocks: int) -> bytearray:
    """The files' contents are in hex."""

    def write() -> None:
        for path in sorted(files):
            parts = path.split("/")
            for depth in range(1, len(parts)):
                if parts[depth - 1] not in os.listdir("/".join(parts[: depth - 1])):
                    os.mkdir("/".join(parts[:depth]))
            with open(path, "wb") as file:
                file.write(binascii.unhexlify(files[path]))

    flash = Flash(blank(blocks))
    on(flash, write)
    return flash.data


def read(path: str) -> "str | None":
    try:
        with open(path, "rb") as file:
            return binascii.hexlify(file.read()).decode()
    except OSError:
        return None


def reset() -> None:
    """Forgets what a real reset would. From here on, imports find only what is on the flash."""
    for name in list(sys.modules):
        if name.startswith(("sunward", "adafruit_motor")):
            del sys.modules[name]
    if "fw" in os.listdir("/"):
        try:
            vfs.umount("/fw")
        except AttributeError:  # the pack has no such method, and is unmounted all the same
            pass
    sys.path[:] = ["", "/flash/lib"]
    sys.modules["machine"] = Machine()
    watchdogs_ms.clear()


def boot() -> "list[str] | None":
    """Runs main.py, if there is one. Returns what the release left in `sunward.ran`."""
    reset()
    if "main.py" in os.listdir():
        with open("main.py") as file:
            exec(file.read(), {})
    return sys.modules["sunward"].ran if "sunward" in sys.modules else None
