"""The `sunward` package on a deployed board, as lib/sunward.mpy: it picks a pack and mounts it.

An update over the air never replaces this file, so it does as little as it can.
tools/sunward_tools/_deploy/pack.py describes the format.

The folder sunward_update may hold a `release`, a `config` and one marker, named for the stage.
Each step here is one rename, so the power may fail at any point.
"""

import os
import sys

import vfs

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import BinaryIO

_LOADER = 1


class _Pack:
    """A read-only filesystem, with what imports and a board's file browsers ask of one."""

    path: str  # whoever renames the file says so here

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def ilistdir(self, path: str) -> object:
        return iter(())

    def statvfs(self, path: str) -> object:
        return (0,) * 10

    def stat(self, path: str) -> tuple[int, ...]:
        if path.endswith(".py"):  # each import asks, and a pack holds no source
            raise OSError(2)
        file, size = self.find(path)
        file.close()
        return (0x4000 if size < 0 else 0x8000, 0, 0, 0, 0, 0, max(size, 0), 0, 0, 0)

    def open(self, path: str, mode: str) -> object:
        """The pack itself, at the file's start. Bytecode ends itself; read others by their size."""
        if mode != "rb":
            raise OSError(1)
        return self.find(path)[0]

    def find(self, path: str) -> "tuple[BinaryIO, int]":
        key = path.encode()
        file = open(self.path, "rb")  # noqa: SIM115
        file.seek(16 + sum(key) % 128 * 4)
        file.seek(int.from_bytes(file.read(4), "big"))
        words = file.readline().split()
        if key not in words:
            file.close()
            raise OSError(2)
        at = words.index(key)
        file.seek(int(words[at + 1]))
        return file, int(words[at + 2])


def _choose(root: str) -> str:
    """Moves an update on by a stage, and returns the path of the pack to run."""
    installed, folder = root + "lib/sunward.pack", root + "sunward_update/"
    # Before any listing: after a cut rename, littlefs can hide a file until asked to write.
    try:
        os.rename(folder + "trial", folder + "failed")  # it was started once, and never passed
        return installed
    except OSError:
        pass
    try:
        names = os.listdir(folder[:-1])
        if "go" in names:
            import machine

            os.rename(folder + "go", folder + "trial")
            machine.WDT(timeout=8000)  # ends a release that dies before it starts its own
            if "release" in names:
                return folder + "release"
        elif "passed" in names:
            if "release" in names:
                os.rename(folder + "release", installed)
            if "config" in names:
                os.rename(folder + "config", root + "config.json")
            os.remove(folder + "passed")
        elif "trial" in names:  # with no room to mark it, the installed pack would pass for it
            for name in names:
                os.remove(folder + name)
    except OSError:  # there is no update, or no room to rename: the installed pack is whole
        pass
    return installed


_pack = _Pack()
_pack.path = _choose(__file__[:-15])  # what comes before lib/sunward.mpy
with open(_pack.path, "rb") as file:
    if file.read(16) != b"sunward pack 1\n\0":
        raise ImportError("bad pack: run `sunward deploy`")
    file.seek(16 + 128 * 4)
    __version__ = file.readline().decode().strip()

vfs.mount(_pack, "/fw")
sys.path.insert(0, "/fw/lib")  # first, so that no other copy of a library is mixed in
__path__ = "/fw"  # short, because the path of every module stays in RAM
del file, _choose, _Pack
