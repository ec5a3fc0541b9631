"""What must change on a board to make it hold a release. Pure: no board is touched."""

from dataclasses import dataclass

from sunward._settings.stored import ACCEPTED, INBOX
from sunward_tools._deploy.board_files import Survey, fingerprint
from sunward_tools._deploy.pack import Files
from sunward_tools._deploy.release import LOADER, MAIN, PACK

UNFINISHED = "sunward_deploy.unfinished"  # while it exists, main.py starts nothing
TREE = "lib/sunward"  # the firmware as loose files, from mip or from the deploy of 1.0.0
# MicroPython looks in / before /lib, and takes a folder, then a .py, then an .mpy. So all of these
# outrank the loader, and each outranks those before it.
RIVALS = ("lib/sunward.py", TREE, "sunward.mpy", "sunward.py", "sunward")
SURVEYED = (MAIN, LOADER, PACK, INBOX, ACCEPTED, UNFINISHED, *RIVALS)

# For the config, sunward_data/ and its reserve. A rig with everything needs 19, or on an ESP32 21.
SPARE_BLOCKS = 24
_WORKING_BLOCKS = 6  # for two new folders, and for one whose entries outgrow their block


@dataclass(frozen=True)
class Plan:
    code: Files  # what differs
    config: bytes | None  # unless the board has accepted it already
    to_keep: list[str]  # the user's files that will be replaced
    rivals: list[str]
    has_loader_in_charge: bool

    def blocks(self, block_bytes: int) -> int:
        """An upper estimate of the blocks that its new files take."""
        sent = [*self.code.values(), *filter(None, [self.config])]
        taken = sum(len(data) // (block_bytes - 16) + 1 for data in sent)
        return taken + len(self.to_keep) + _WORKING_BLOCKS


def make_plan(release: Files, config: bytes, found: Survey, installed: Survey) -> Plan:
    """`found` covers SURVEYED, and `installed` is what an earlier deploy's manifest lists."""
    code = {path: data for path, data in release.items() if found.get(path) != fingerprint(data)}
    is_theirs = {
        MAIN: MAIN in code and found.get(MAIN) != installed.get(MAIN),
        LOADER: LOADER in code and not {PACK, UNFINISHED} & found.keys(),  # ours follows a pack
        INBOX: found.get(INBOX) != fingerprint(config),
    }
    is_accepted = INBOX not in found and found.get(ACCEPTED) == fingerprint(config)
    return Plan(
        code=code,
        config=None if is_accepted else config,
        to_keep=[path for path in is_theirs if is_theirs[path] and path in found],
        rivals=[path for path in RIVALS if path in found],
        has_loader_in_charge=PACK in found and has_loader_in_charge(found),
    )


def has_loader_in_charge(found: Survey) -> bool:
    """Whether `import sunward` runs the loader."""
    return LOADER in found and found.keys().isdisjoint(RIVALS)


def read_manifest(manifest: object) -> Survey:
    """What a deploy of loose files put outside its tree. An unreadable one lists nothing."""
    if isinstance(manifest, dict) and manifest.get("format") == 1:
        files = manifest.get("files")
        return files if isinstance(files, dict) else {}
    return {}
