import re

import pytest

from pced.ops.metrics import Metrics
from pced.paths.path import Reason
from tests.support.outside_data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def metrics_page():
    rows = []
    for metric in Metrics():
        (family,) = metric.describe()
        name = family.name + "_total" * (family.type == "counter")
        labels = ", ".join(f"`{label}`" for label in metric._labelnames)
        rows.append(f"| `{name}` | {family.type} | {labels} | {family.documentation} |\n")
    return (
        "# Metrics\n\n`/metrics` has these, beside the usual `process_` metrics.\n\n"
        "| Name | Type | Labels | Meaning |\n| --- | --- | --- | --- |\n" + "".join(rows)
    )


def test_the_metrics_page_is_current():
    """To write it again: python -m tests.test_docs"""
    assert (ROOT / "docs/metrics.md").read_text() == metrics_page()


def test_every_reason_has_its_bit_in_the_specification():
    text = (ROOT / "docs/extensions.md").read_text()
    assert [r for bit, r in enumerate(Reason) if f"| {bit} | `{r}` |" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_python_example_prints_what_it_says(monkeypatch, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


if __name__ == "__main__":
    (ROOT / "docs/metrics.md").write_text(metrics_page())
