"""The picture of the lookups: a panel for each, as their times differ too much to share an axis."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.report import Finding, shown
from benchmarks.sections.lookups import FLOOR, GATEWAY, PEER

BARS = {FLOOR: ("Bare driver", "#b4b9c0"), GATEWAY: ("connectome-gql", "#1f6fb5"), PEER: ("@neo4j/graphql", "#e0a040")}


def draw(lookups: list[Finding], file: Path) -> None:
    labels, colours = zip(*BARS.values(), strict=True)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "benchmark"}):
        figure = Figure(figsize=(9, 3.6), layout="constrained")
        figure.suptitle(
            "Median time, uncached, on synthetic data of the hemibrain's size. Each panel has its own scale", size=11
        )
        for panel, finding in zip(figure.subplots(2, 2).flat, lookups, strict=True):
            times = [float(finding.figures[heading]) for heading in BARS]
            bars = panel.barh(labels, times, color=colours)
            panel.bar_label(bars, [f"{shown(time)} ms" for time in times], padding=4)
            panel.set_title(finding.work, loc="left", fontsize=10, fontweight="bold")
            panel.set(xticks=[], xlim=(0, 1.25 * max(times)))
            panel.invert_yaxis()
            panel.tick_params(length=0)
            panel.spines[["top", "right", "bottom"]].set_visible(False)
        figure.savefig(file, metadata={"Date": None})
