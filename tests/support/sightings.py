"""Marks and pointing errors of a crooked rig, from the simulator's geometry and pvlib's sun."""

import numpy as np
from scipy.optimize import least_squares

from sunward_sim._alignment import Mark
from sunward_sim._board.board import Board
from sunward_sim._geometry.sun_path import sun_track
from sunward_sim._rig.mount import Rig, angle_between
from sunward_sim._rig.violations import Violations


def crooked_rig(settings, errors):
    board = Board("RP2040", 0)
    return Rig(board, settings, errors, Violations(board))


def sun_at(settings, unix):
    return sun_track(settings["site"]["latitude"], settings["site"]["longitude"], unix).direction


def best_shafts(rig, sun):
    """Found by search within the limits, as by a user who jogs until the shadow is shortest."""
    grid = np.meshgrid(*(np.linspace(low + 1, high - 1, 13) for low, high in rig.limits))
    poses = np.reshape(grid, (len(grid), -1)).T
    bounds = np.array(rig.limits).T
    is_over_the_top = (poses[:, -1] > 90) & (len(grid) == 2)
    found = [
        least_squares(
            lambda pose: rig.normals(pose)[0] - sun,
            starts[np.argmax(rig.normals(starts) @ sun)],
            bounds=bounds,
            ftol=1e-12,
        )
        for starts in (poses[~is_over_the_top], poses[is_over_the_top])
        if len(starts)
    ]
    return min(found, key=lambda result: result.cost).x


def sight(settings, errors, times, scales=1):
    rig = crooked_rig(settings, errors)
    return [
        Mark(f"mark {number}", unix, tuple(best_shafts(rig, sun) / scales))
        for number, (unix, sun) in enumerate(zip(times, sun_at(settings, times), strict=True), 1)
    ]


def pointing_error(installation):
    """Degrees from where the panel faces to the best that this rig could do now."""
    rig = installation.rig
    best = best_shafts(rig, sun_at(installation.settings, installation.board.unix)[0])
    return float(angle_between(rig.normals(rig.angles()), rig.normals(best))[0])
