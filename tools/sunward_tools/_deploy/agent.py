"""What a deploy does on the board. This is MicroPython, sent as source to the raw REPL."""

import binascii
import json
import os
import sys


def stop_watchdog(chip: str) -> None:
    """Sunward stops its own at Ctrl-C. Another program's would reboot the board mid-copy."""
    import machine

    if sys.platform == "esp32":
        machine.WDT(timeout=86_400_000)
    elif sys.platform == "rp2":  # clear CTRL.ENABLE
        machine.mem32[0x400DB000 if chip == "RP2350" else 0x4005B000] = 1 << 30


def overview(manifest_path: str) -> None:
    try:
        with open(manifest_path) as file:
            manifest = json.load(file)
    except (OSError, ValueError):
        manifest = None
    space = os.statvfs("")
    print(json.dumps([os.listdir(), space[0], space[4], manifest]))


def survey(paths: list[str]) -> None:
    """The size and CRC-32 of each file at or below `paths`. Folders get null."""
    found: dict = {}
    while paths:
        path = paths.pop()
        if not _exists(path):
            continue
        if _is_folder(path):
            found[path] = None
            paths += [path + "/" + name for name in os.listdir(path)]
            continue
        size = crc = 0
        with open(path, "rb") as file:
            while block := file.read(512):
                size, crc = size + len(block), binascii.crc32(block, crc)
        found[path] = size, crc
    print(json.dumps(found))


def stored() -> None:
    """Whether the firmware can read its settings, and its calibration."""
    from sunward._board.records import load

    records = []
    for name in ("settings", "calibration"):
        try:
            records.append(load(name))
        except ValueError:
            records.append({})
    print(json.dumps([bool(records[0]), list(records[1])]))


def set_aside(path: str) -> None:
    backup, count = path + ".bak", 1
    while _exists(backup):
        count += 1
        backup = path + ".bak" + str(count)
    os.rename(path, backup)
    print(json.dumps(backup))


def remove(path: str) -> None:
    (os.rmdir if _is_folder(path) else os.remove)(path)


def make_folder(path: str) -> None:
    if not _exists(path):
        os.mkdir(path)


def write(path: str, mode: str, base64: bytes) -> None:
    with open(path, mode) as file:
        file.write(binascii.a2b_base64(base64))


def _is_folder(path: str) -> bool:
    return bool(os.stat(path)[0] & 0x4000)


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True
