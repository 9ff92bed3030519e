"""Writes a study's results: for people, for spreadsheets and for programs."""

import json
from collections.abc import Iterator
from html import escape
from pathlib import Path

from pced.study import plots
from pced.study.measures import MEASURES
from pced.study.results import AXES, Results, in_words

FILES = "results.json", "results.csv", "plots.svg", "report.html"

_SIZES = "{domains} domains, {routers} routers and {links} links, {borders} of them between domains"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 78rem; padding: 0 1rem }
svg { max-width: 100%; height: auto }
div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { border-bottom: 1px solid #ddd; padding: .2rem .7rem; text-align: right }
td { white-space: nowrap }
th:first-child, td:first-child { text-align: left }
pre { background: #f5f5f5; padding: 1rem; overflow-x: auto }
"""


def write(results: Results, source: str, folder: Path) -> None:
    """The figures first, since they are what took the time."""
    texts = _texts(results, source)
    for name, text in zip(FILES, texts, strict=True):
        (folder / name).write_text(text, encoding="utf-8")


def table(results: Results) -> list[list[str]]:
    measures = results.measures()
    return [
        [
            row.strategy,
            *(f"{row.at(axis):g}" for axis in results.axes),
            *(in_words(row.of(measure)) for measure in measures),
        ]
        for row in results.rows
    ]


def _texts(results: Results, source: str) -> Iterator[str]:
    yield json.dumps(results.to_json(), indent=1) + "\n"
    yield results.to_csv()
    yield (figure := plots.svg(results))
    yield _page(results, figure[figure.index("<svg") :], source)


def _page(results: Results, figure: str, source: str) -> str:
    study = results.study
    heads = [
        "Strategy",
        *map(AXES.__getitem__, results.axes),
        *(MEASURES[m].title for m in results.measures()),
    ]
    lines = [_line("th", heads), *(_line("td", cells) for cells in table(results))]
    sizes = "; ".join(_SIZES.format(**each) for each in results.networks)
    margins = (
        "Bars and ± are 95% confidence intervals."
        if study.runs > 1
        else "One run gives no confidence intervals."
    )
    cut = (
        ""
        if results.is_complete
        else "<p><strong>It was cut short: some points have fewer runs, or none.</strong></p>"
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{escape(results.title)}</title>
<style>{_STYLE}</style>
<h1>{escape(results.title)}</h1>
<p>{sizes}. Each point is the mean of {study.runs} run(s) of {study.traffic.requests:,} requests,
from seed {study.seed}. {margins}
The flat optimum gives each request the best path with full knowledge and no delay.</p>
{cut}
{figure}
<div><table>{"".join(lines)}</table></div>
<h2>The study file</h2>
<pre>{escape(source)}</pre>
</html>
"""


def _line(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"
