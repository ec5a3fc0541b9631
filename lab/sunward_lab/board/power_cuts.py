"""Cuts the power at every flash operation of a job, on real littlefs."""

import os

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    _Result = TypeVar("_Result")

BLOCK = 4096
PAGES = {"rp2": 256, "esp32": 32}  # the least that each port writes at once


class Flash:
    """NOR flash. The operation that the cut lands on is left half done, and none follows."""

    page = PAGES["rp2"]

    def __init__(self, data: "bytes | bytearray", cut_at: int = -1) -> None:
        self.data = bytearray(data)
        self.operations = 0
        self.erases = [0] * (len(data) // BLOCK)
        self._cut_at = cut_at

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        start = block * BLOCK + offset
        buffer[:] = memoryview(self.data)[start : start + len(buffer)]

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        start = block * BLOCK + offset
        count = self._share(len(buffer))
        assert self.data[start : start + count] == b"\xff" * count, "not erased"
        self.data[start : start + count] = buffer[:count]

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            count = self._share(BLOCK)
            self.data[block * BLOCK : block * BLOCK + count] = b"\xff" * count
            self.erases[block] += 1
        return {4: len(self.erases), 5: BLOCK}.get(operation, 0)

    def _share(self, count: int) -> int:
        self.operations += 1
        if self._cut_at < 0 or self.operations < self._cut_at:
            return count
        if self.operations == self._cut_at:
            return count // 2
        raise SystemExit("power cut")


def blank(blocks: int) -> bytearray:
    flash = Flash(b"\xff" * (blocks * BLOCK))
    vfs.VfsLfs2.mkfs(flash, progsize=Flash.page)
    return flash.data


def on(flash: Flash, job: "Callable[[], _Result]") -> "_Result | None":
    """Mount it, and run the job. A mount that fails would have reformatted a Pico."""
    vfs.mount(vfs.VfsLfs2(flash, progsize=Flash.page), "/flash")
    os.chdir("/flash")
    try:
        return job()
    except SystemExit:
        return None
    finally:
        os.chdir("/")
        vfs.umount("/flash")


def after_every_cut(
    image: bytearray, job: "Callable[[], object]", inspect: "Callable[[], _Result]"
) -> "tuple[list[_Result | None], bytearray]":
    """What `inspect` finds after each cut, and last after none; and the image left then."""
    whole = Flash(image)
    on(whole, job)
    found = []
    for cut_at in range(1, whole.operations + 1):
        flash = Flash(image, cut_at)
        on(flash, job)
        found.append(on(Flash(flash.data), inspect))
    return found + [on(Flash(whole.data), inspect)], whole.data
