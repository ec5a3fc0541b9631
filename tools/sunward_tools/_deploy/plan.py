"""What must change on a board to make it hold a release. Pure: no board is touched."""

import json
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath

from sunward._settings.stored import ACCEPTED, INBOX
from sunward_tools._deploy.release import Files

Fingerprint = list[int]  # size and CRC-32
Survey = dict[str, Fingerprint | None]  # None for a folder

UNFINISHED = "sunward_deploy.unfinished"  # while it exists, main.py starts nothing
MANIFEST = "lib/sunward/installed.json"  # what a deploy put outside lib/sunward

# For the config, sunward_data/ and its reserve. A rig with everything needs 19, or on an ESP32 21.
_SPARE_BLOCKS = 24


@dataclass(frozen=True)
class Plan:
    """In the order in which it is carried out."""

    not_ours: list[str]  # set aside before anything else changes
    in_the_way: list[str]  # set aside once main.py has been told to wait
    stale: list[str]  # a folder follows its contents
    folders: list[str]
    writes: Files

    @property
    def changes_code(self) -> bool:
        return bool(self.in_the_way or self.stale or self.writes)


def fingerprint(data: bytes) -> Fingerprint:
    return [len(data), zlib.crc32(data)]


def is_private(path: str) -> bool:
    """Whether the path is in Sunward's own folder, where no file is the user's."""
    return path.startswith("lib/sunward/")


def read_manifest(manifest: object) -> Survey:
    """An unreadable one lists nothing, so files are set aside rather than replaced."""
    if isinstance(manifest, dict) and manifest.get("format") == 1:
        files = manifest.get("files")
        return files if isinstance(files, dict) else {}
    return {}


def paths_to_survey(release: Files, installed: Survey) -> list[str]:
    libraries = [f"lib/{name}" for name in _import_names(release)]
    others = [path for path in installed if not path.startswith(tuple(libraries))]
    return sorted({"main.py", INBOX, ACCEPTED, *libraries, *others})


def make_plan(
    release: Files, config: bytes, root: list[str], found: Survey, installed: Survey
) -> Plan:
    """`root` lists the board's top folder, and `installed` is its manifest."""
    shared = {path: fingerprint(data) for path, data in release.items() if not is_private(path)}
    wanted = release | {MANIFEST: json.dumps({"format": 1, "files": shared}).encode()}
    writes = {path: data for path, data in wanted.items() if found.get(path) != fingerprint(data)}
    folders = {str(folder) for path in wanted for folder in PurePosixPath(path).parents[:-1]}

    ours = {p for p, mark in found.items() if is_private(p) or (mark and mark == installed.get(p))}
    theirs = found.keys() - ours
    # MicroPython looks in / before /lib, and takes a folder or a .py before an .mpy.
    modules = [path.removesuffix(".mpy") for path in wanted if path.endswith(".mpy")]
    shadows = {module + suffix for module in modules for suffix in ("", ".py")}
    in_the_way = theirs & (shadows | writes.keys()) | _import_names(release) & set(root)
    not_ours = ["main.py"] if "main.py" in in_the_way else []
    if INBOX in found and found[INBOX] != fingerprint(config):
        not_ours.append(INBOX)
    return Plan(
        not_ours=not_ours,
        in_the_way=sorted(in_the_way - {"main.py"}),
        stale=sorted(ours - wanted.keys() - folders, reverse=True),
        folders=sorted(folders - found.keys()) if writes else [],
        writes=writes,
    )


def blocks_needed(plan: Plan, found: Survey, block_bytes: int) -> int:
    """An upper estimate of the free blocks that the plan takes."""
    if not plan.writes:
        return 0
    gone = [found.get(path) for path in (*plan.stale, *filter(is_private, plan.writes))]
    freed = sum(mark[0] // block_bytes + (mark[0] % block_bytes > 512) for mark in gone if mark)
    taken = sum(len(data) // (block_bytes - 16) + 1 for data in plan.writes.values())
    return taken + 2 * len(plan.folders) + _SPARE_BLOCKS - freed


def _import_names(release: Files) -> set[str]:
    """Each name under which one of the release's libraries could be found in a folder."""
    libraries = {PurePosixPath(p.split("/")[1]).stem for p in release if p.startswith("lib/")}
    return {library + suffix for library in libraries for suffix in ("", ".py", ".mpy")}
