"""The firmware's types for settings and records. They are stubs, so at run time each is a dict."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sunward._types.records import Status, TimeReply
    from sunward._types.settings import MountSettings, Settings, Site
else:
    MountSettings = Settings = Site = Status = TimeReply = dict

__all__ = ["MountSettings", "Settings", "Site", "Status", "TimeReply"]
