"""The plots of a sweep and of a frontier."""

from collections.abc import Sequence
from typing import Any

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .drawing import COLOURS, house_style, image_bytes, log_seconds


def sweep_plot(runs: pl.DataFrame, settings: Sequence[str], kind: str) -> bytes:
    """Seconds against orders, and the objective against the fleet (or the size) for each setting."""
    solved = runs.filter(pl.col("objective").is_not_null())
    across = "drones" if "drones" in settings else "orders"
    others = [name for name in settings if name != across]
    with house_style():
        figure = Figure(figsize=(10, 4), layout="constrained")
        times, values = figure.subplots(1, 2)
        groups = solved.group_by(others or pl.lit("all runs"), maintain_order=True)
        for index, (key, group) in enumerate(groups):
            style: dict[str, Any] = {
                "color": COLOURS[index % len(COLOURS)],
                "marker": "os^D"[index // len(COLOURS) % 4],
                "markersize": 4,
            }
            times.plot(group["orders"], group["seconds"], linestyle="", alpha=0.7, **style)
            for number, (_, line) in enumerate(group.sort(across).group_by("file", maintain_order=True)):
                values.plot(
                    line[across],
                    line["objective"],
                    linewidth=1,
                    label=None if number else ", ".join(map(str, key)),
                    **style,
                )
        times.set(xlabel="orders")
        if len(solved):
            log_seconds(times)
        values.set(xlabel=across, ylabel="objective")
        for axes in (times, values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if 0 < len(values.get_legend_handles_labels()[1]) <= 16:
            figure.legend(loc="outside right upper")
        return image_bytes(figure, kind)


def frontier_plot(trade_off: Sequence[dict[str, Any]], fleets: Sequence[dict[str, Any]], kind: str) -> bytes:
    with house_style():
        figure = Figure(figsize=(10, 4), layout="constrained")
        for axes, rows, (across, up) in zip(
            figure.subplots(1, 2),
            (trade_off, fleets),
            (("distance", "energy_kwh"), ("drones", "objective")),
            strict=True,
        ):
            points = [(row[across], row[up]) for row in rows if row[up] is not None]
            axes.plot([x for x, _ in points], [y for _, y in points], marker="o", color=COLOURS[0])
            axes.set(
                xlabel=across.replace("distance", "distance, m"),
                ylabel=up.replace("energy_kwh", "energy, kWh"),
            )
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
            axes.ticklabel_format(useOffset=False)
        return image_bytes(figure, kind)
