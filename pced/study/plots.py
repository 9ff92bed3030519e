"""A study's estimates as one figure."""

import io
import math
from collections.abc import Sequence
from itertools import cycle

from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pced.study.measures import MEASURES
from pced.study.results import AXES, Results, Row
from pced.study.spec import REFERENCE

_COLUMNS, _INCHES = 3, (4.2, 3.2)
_WIDE = 50  # values that differ by more than this factor get a logarithmic scale
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "pced", "font.size": 9, "text.parse_math": False}


def svg(results: Results) -> str:
    """A plot for each measure and, if the sweep has several lists, each value of the others."""
    swept = [axis for axis in results.axes if len({row.at(axis) for row in results.rows}) > 1]
    facets: dict[str, list[Row]] = {}
    for row in results.rows:
        name = "; ".join(f"{AXES[axis]}: {row.at(axis):g}" for axis in swept[1:])
        facets.setdefault(name, []).append(row)
    panels = [(measure, name) for measure in results.measures() for name in facets]
    columns = min(len(panels), 2 if len(panels) == 4 else _COLUMNS)
    lines = math.ceil(len(panels) / columns)
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(
            (_INCHES[0] * max(columns, 2), _INCHES[1] * lines + 0.6), layout="constrained"
        )
        for place, (measure, name) in enumerate(panels, 1):
            plot = figure.add_subplot(lines, columns, place)
            plot.set_title("\n".join(filter(None, [MEASURES[measure].title, name])), fontsize=9)
            _draw(plot, facets[name], measure, next(iter(swept), None))
        entries = {
            label: handle
            for plot in figure.axes
            for handle, label in zip(*plot.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, frameon=False)
        figure.savefig(
            text := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None}
        )
    return text.getvalue()


def _draw(plot: Axes, rows: Sequence[Row], measure: str, axis: str | None) -> None:
    strategies = list(dict.fromkeys(row.strategy for row in rows))
    shades = [colormaps["tab20"](shade) for shade in (*range(0, 20, 2), *range(1, 20, 2))]
    means: list[float] = []
    for place, (strategy, shade, marker) in enumerate(
        zip(strategies, cycle(shades), cycle("osv^DPX"))
    ):
        own = sorted(
            (row.at(axis) if axis else place, figure.mean, figure.margin or 0)
            for row in rows
            if row.strategy == strategy and (figure := row.of(measure))
        )
        if not own:
            continue
        xs, ys, margins = zip(*own, strict=True)
        is_reference = strategy == REFERENCE
        style, colour = ("k.--", "black") if is_reference else (f"{marker}-", shade)
        plot.errorbar(
            xs,
            ys,
            margins,
            fmt=style[is_reference:],
            color=colour,
            label=strategy,
            capsize=2,
            markersize=4,
            linewidth=1,
        )
        if is_reference and axis is None:
            plot.axhline(ys[0], color=colour, linestyle="--", linewidth=1)
        means += ys
    plot.grid(alpha=0.25)
    if axis is None:
        plot.set_xticks([])
    else:
        plot.set_xlabel(AXES[axis])
    if (positive := [mean for mean in means if mean > 0]) and max(positive) > _WIDE * min(positive):
        plot.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(min(positive))))
        plot.yaxis.set_major_formatter("{x:g}")
    if min(means, default=0) < max(means, default=0) / 2 or plot.get_ylim()[0] < 0:
        plot.set_ylim(bottom=0)
