"""Many files as one, in the form that firmware/loader.py mounts.

On littlefs each file takes whole blocks and each folder two more, so a pack takes a third of the
room, and one rename replaces all of it. In order, it holds:

- MAGIC, which ends with the format's version;
- 128 big-endian offsets of four bytes, each to a line of the index;
- the release's version, as a line;
- the files, end to end;
- the index: 128 lines of `/path offset size`, repeated and parted by spaces. A path is on the line
  that the sum of its bytes picks, so a board reads one short line. A folder's size is -1.

Boards keep their loader through updates over the air, so this format must stay as it is.
"""

import struct
from itertools import accumulate
from pathlib import PurePosixPath

Files = dict[str, bytes]

MAGIC = b"sunward pack 1\n\0"

_LINES = 128
_TABLE = struct.Struct(f">{_LINES}I")
_FOLDER = -1


def pack(files: Files, version: str) -> bytes:
    """The same files always give the same bytes. No path may hold a space or end in .py."""
    body, start = bytearray(f"{version}\n".encode()), len(MAGIC) + _TABLE.size
    places: dict[str, tuple[int, int]] = {}
    for path, data in sorted(files.items()):
        if path.split() != [path] or path.endswith(".py"):
            raise ValueError(f"the loader could not find {path!r} in a pack")
        places |= {str(folder): (0, _FOLDER) for folder in PurePosixPath("/", path).parents}
        places[f"/{path}"] = start + len(body), len(data)
        body += data
    entries: list[list[str]] = [[] for _ in range(_LINES)]
    for path, (offset, size) in places.items():
        entries[sum(path.encode()) % _LINES].append(f"{path} {offset} {size}")
    lines = [" ".join(line).encode() + b"\n" for line in entries]
    offsets = accumulate(map(len, lines[:-1]), initial=start + len(body))
    return b"".join([MAGIC, _TABLE.pack(*offsets), body, *lines])


def unpack(packed: bytes) -> Files:
    if not packed.startswith(MAGIC):
        raise ValueError("this is not a pack, or is one of a newer format")
    words = packed[_TABLE.unpack_from(packed, len(MAGIC))[0] :].decode().split()
    places = zip(words[::3], map(int, words[1::3]), map(int, words[2::3]), strict=True)
    return {path[1:]: packed[at : at + size] for path, at, size in places if size != _FOLDER}
