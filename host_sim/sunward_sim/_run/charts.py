"""Draws a simulation: minute by minute for up to a week, as a calendar for longer."""

from pathlib import Path

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sunward_sim._geometry.ideal import ideal_phi
from sunward_sim._run.installation import Installation
from sunward_sim._run.simulation import DayResult

_STATE_COLOURS = {
    "tracking": "#fdf0c4",
    "backtracking": "#f5c98a",
    "night": "#dfe4ee",
    "stow": "#56b4e9",
    "manual": "#a6dba0",
    "no_time": "#cc79a7",
    "fault": "#d55e00",
    "off": "#444444",
}
_CURVES = (
    ("perfect tracker", "#222222", ":"),
    ("this tracker", "#d55e00", "-"),
    ("fixed at latitude tilt", "#0072b2", "-"),
)
_MOST_DETAILED_DAYS = 7
_MOST_COLUMNS = 732


class Chart:
    """Keeps at most 732 days of a long run, evenly spread, so its memory is bounded."""

    def __init__(self, installation: Installation, days: int, zone_s: int) -> None:
        self._installation = installation
        self._zone_s = zone_s
        self._is_detailed = days <= _MOST_DETAILED_DAYS
        self._stride = -(-days // _MOST_COLUMNS)
        self._seen = 0
        self._kept: list[dict[str, np.ndarray]] = []

    def add(self, result: DayResult) -> None:
        self._seen += 1
        if (self._seen - 1) % self._stride:
            return
        rows = slice(None) if self._is_detailed else slice(None, None, 6)
        settings = self._installation.settings
        power = np.column_stack([result.perfect_w_m2, result.tracker_w_m2, result.fixed_w_m2])
        kept = {
            "time": mdates.date2num((result.day.unix[rows] + self._zone_s).astype("datetime64[s]")),
            "state": np.array([list(_STATE_COLOURS).index(state) for state in result.states[rows]]),
            "angles": result.angles[rows].copy(),
            "power": power if self._is_detailed else power.sum(axis=0, keepdims=True) / 60_000,
        }
        if self._is_detailed and result.angles.shape[1] == 1:
            kept["ideal"] = ideal_phi(
                settings["site"]["latitude"], settings["mount"], result.day.sun
            )
        self._kept.append(kept)

    def save(self, path: Path, title: str) -> None:
        figure = Figure(figsize=(10, 6.2 if self._is_detailed else 8.5), layout="constrained")
        figure.suptitle(title, parse_math=False)
        data = {key: np.concatenate([day[key] for day in self._kept]) for key in self._kept[0]}
        hours = f"{self._zone_s / 3600:+g}"
        draw = self._draw_minutes if self._is_detailed else self._draw_calendar
        bottom = draw(figure, data, f"time of day (UTC{hours})")
        locator = mdates.AutoDateLocator()
        bottom.xaxis.set_major_locator(locator)
        bottom.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, show_offset=False))
        bottom.set_ylim(bottom=0)
        bottom.grid(alpha=0.25)
        states = [
            Patch(facecolor=colour, edgecolor="#999999", label=name.replace("_", " "))
            for i, (name, colour) in enumerate(_STATE_COLOURS.items())
            if i in data["state"]
        ]
        figure.legend(handles=states, loc="outside lower center", ncols=8, frameon=False)
        figure.savefig(path, dpi=110)

    def _draw_minutes(self, figure: Figure, data: dict[str, np.ndarray], clock: str) -> Axes:
        angles, power = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        time = data["time"]
        for (name, limits), colour, column in zip(
            self._axes(), ("#d55e00", "#009e73"), data["angles"].T, strict=False
        ):
            angles.plot(time, column, color=colour, label=name)
            angles.hlines(
                limits, time[0], time[-1], colour, "--", label=f"{name} limits", linewidth=0.8
            )
        if "ideal" in data:
            angles.plot(time, data["ideal"], ":", color="#222222", label="ideal phi")
        low, high = angles.get_ylim()
        _show_states(angles, data["state"][None], (time[0], time[-1], low, high))
        angles.set_ylabel("shaft angle (°)")
        _legend_above(angles)
        for (name, colour, style), column in zip(_CURVES, data["power"].T, strict=True):
            power.plot(
                time, column, style, color=colour, label=name, zorder=3 if style == ":" else 2
            )
        power.set(ylabel="irradiance on the panel (W/m²)", xlabel=clock)
        _legend_above(power)
        return power

    def _draw_calendar(self, figure: Figure, data: dict[str, np.ndarray], clock: str) -> Axes:
        states, *angles, energy = figure.subplots(len(self._axes()) + 2, sharex=True)
        count = len(self._kept)
        extent = (data["time"][0], data["time"][-1], 0, 24)
        _show_states(states, data["state"].reshape(count, -1).T, extent)
        for panel, (name, (low, high)), column in zip(
            angles, self._axes(), data["angles"].T, strict=True
        ):
            image = panel.imshow(
                column.reshape(count, -1).T, "RdBu_r", vmin=low, vmax=high, extent=extent, **_IMAGE
            )
            figure.colorbar(image, label=f"{name}, limit to limit (°)", pad=0.01)
        for panel in (states, *angles):
            panel.set(ylabel=clock, yticks=range(0, 25, 6))
        week = np.ones(7)
        dates = data["time"].reshape(count, -1)[:, 0]
        for (name, colour, style), column in zip(_CURVES, data["power"].T, strict=True):
            mean = np.convolve(column, week, "same") / np.convolve(np.ones(count), week, "same")
            energy.plot(
                dates, mean, style, color=colour, label=name, zorder=3 if style == ":" else 2
            )
        energy.set_ylabel("kWh/m² a day, smoothed")
        _legend_above(energy)
        return energy

    def _axes(self) -> list[tuple[str, tuple[float, float]]]:
        second = (
            "elevation" if self._installation.settings["mount"]["type"] == "alt_az" else "secondary"
        )
        return list(zip(("phi", second), self._installation.rig.limits, strict=False))


_IMAGE: dict = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}


def _show_states(axes: Axes, states: np.ndarray, extent: tuple[float, float, float, float]) -> None:
    colours = ListedColormap(list(_STATE_COLOURS.values()))
    axes.imshow(states, colours, vmin=-0.5, vmax=colours.N - 0.5, extent=extent, **_IMAGE)


def _legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0)
