"""The trial's figure: errors and widths over SDID's, panel by panel."""

from pathlib import Path

from matplotlib.figure import Figure
from methods import IN_FIGURE, LABELS
from tables import Runs, by_panel

BLEND = "#0b5394"
PEERS = (("#d55e00", "^"), ("#009e73", "s"), ("#8c8c8c", "x"), ("#cc79a7", "D"), ("#e69f00", "v"))
TICKS = (0.125, 0.25, 0.5, 0.7, 1, 1.4, 2, 4)


def draw(runs: Runs, path: Path) -> None:
    blend = by_panel(runs["blend"], runs["sdid"]).sort_values("error")
    places = range(len(blend))
    figure = Figure(figsize=(9, 5), layout="constrained")
    errors, widths = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    errors.plot(blend.error, places, "o", color=BLEND, label="Blend", zorder=3, markersize=7)
    widths.plot(blend.width, places, "o", color=BLEND, markersize=7)
    peers = [name for name in runs if name in IN_FIGURE]
    for name, (colour, marker) in zip(peers, PEERS, strict=False):
        ratios = by_panel(runs[name], runs["sdid"]).error.reindex(blend.index)
        style = {"color": colour, "markersize": 5, "markerfacecolor": "none"}
        errors.plot(ratios, places, marker, label=LABELS.get(name, name), **style)
    for axes, title in ((errors, "Mean absolute error"), (widths, "Width of the 90% interval")):
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        ticks = [tick for tick in TICKS if low <= tick <= high]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.minorticks_off()
        axes.axvline(1, color="black", linewidth=0.8)
        axes.grid(axis="y", color="#eeeeee")
        axes.set(title=title, xlabel="Ratio to SDID (less is better)")
        axes.spines[["top", "right"]].set_visible(False)
    errors.set_yticks(places, [panel.replace("_", " ") for panel in blend.index])
    errors.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
