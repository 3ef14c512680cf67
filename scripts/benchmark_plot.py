"""The picture of ops against time."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

Points = dict[str, dict[str, float]]


def plot(path: Path, ours: Points, peers: Points, elsewhere: Points, matrices: int) -> None:
    """Each point has `seconds` and `ops` as ratios to METIS. Those from `elsewhere` were measured in another run."""
    figure = Figure(figsize=(8, 5), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.axhline(1, color="0.8", linewidth=0.8, zorder=0)
    axes.axvline(1, color="0.8", linewidth=0.8, zorder=0)
    groups = [
        ("pnd", ours, {"color": "tab:blue"}),
        ("peer", peers, {"color": "0.25", "marker": "s"}),
        ("peer, from another run", elsewhere, {"edgecolor": "0.25", "facecolor": "white", "marker": "s"}),
    ]
    labels = []
    for title, points, style in groups:
        places = {name: (point["seconds"], point["ops"]) for name, point in points.items()}
        if places:
            axes.scatter(*zip(*places.values(), strict=True), label=title, **style)
        for name, place in places.items():
            labels.append(axes.annotate(name, place, xytext=(6, 4), textcoords="offset points", fontsize=9))
    axes.set(xscale="log", yscale="log", xlabel="Time, relative to METIS", ylabel="Operations, relative to METIS")
    axes.set_title(f"Geometric means over {matrices} {'matrix' if matrices == 1 else 'matrices'}; lower left is better")
    axes.margins(0.18, 0.12)
    for axis, ticks in ((axes.xaxis, (1, 2, 3, 5, 7)), (axes.yaxis, (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9))):
        axis.set_major_locator(LogLocator(subs=ticks))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.draw_without_rendering()
    _separate(labels)
    figure.savefig(path)


def _separate(labels: list) -> None:
    """Move each label to the first corner of its point where it covers no earlier one."""
    for index, label in enumerate(labels):
        taken = [earlier.get_window_extent() for earlier in labels[:index]]
        for x, y in ((6, 4), (6, -11), (-6, 4), (-6, -11)):
            label.set(position=(x, y), horizontalalignment="left" if x > 0 else "right")
            if not label.get_window_extent().count_overlaps(taken):
                break
