"""A virtual board, rig and sky for the Sunward firmware, and models of the solar resource."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sunward_sim._virtual_tracker import VirtualTracker

__all__ = ["VirtualTracker"]


def __getattr__(name: str) -> Any:
    """Imports it on first use: pvlib takes a second to load, and most commands do without."""
    if name != "VirtualTracker":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from sunward_sim._virtual_tracker import VirtualTracker

    return VirtualTracker
