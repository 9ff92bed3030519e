"""`pced study`: compares strategies on a network."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from pced.cli.common import INTERRUPTED, AsJson, Failure, print_json, print_table, warn
from pced.files.errors import InputError

_SECONDS_PER_LINE = 10  # of progress, where there is no terminal


def study(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A study file, or the name of a packaged one.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FOLDER", readable=False, help="Default: NAME-results."
        ),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, max=1000, help="In place of the file's.")
    ] = None,
    requests: Annotated[int | None, typer.Option(min=1, help="In place of the file's.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the file's.")] = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=1, help="Default: one for each core.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare strategies on a network, by the daemon's own code on a virtual clock."""
    from concurrent.futures.process import BrokenProcessPool

    from pced.files.text import read_text
    from pced.study import pool, report
    from pced.study.measures import Counts
    from pced.study.results import Results
    from pced.study.spec import find_study, read_study
    from pced.study.traffic import Unfit
    from pced.study.trial import Setting, Trial

    plan, source = read_study(path := find_study(file)), read_text(path, lenient=True)
    warn(f"{path}: {warning}" for warning in plan.warnings())
    traffic = plan.traffic.model_copy(update={"requests": requests or plan.traffic.requests})
    changes = {"runs": runs or plan.runs, "seed": plan.seed if seed is None else seed}
    plan = plan.model_copy(update={**changes, "traffic": traffic})
    trials = pool.trials_of(plan)
    try:
        settings = {n: Setting(plan, path, n) for n in plan.sweep.domains or [None]}
        total = sum(settings[t.point.domains].size_of(t.point) for t in trials)
    except Unfit as error:
        raise InputError(path, str(error)) from None
    warn(dict.fromkeys(w for setting in settings.values() for w in setting.topology.warnings))
    if not all(setting.demands.is_connected for setting in settings.values()):
        typer.echo("warning: some routers cannot reach others, which counts as blocking", err=True)
    _make_folder(folder := output or Path(f"{path.stem}-results"), report.FILES, path)

    done: dict[Trial, Counts] = {}
    ending: Exception | None = None
    try:
        with _progress(total) as show:
            pool.run_all(plan, path, trials, jobs or len(os.sched_getaffinity(0)), show, done)
    except KeyboardInterrupt:
        ending = typer.Exit(INTERRUPTED)
    except BrokenProcessPool:
        ending = Failure("a worker was killed, perhaps for lack of memory; try fewer --jobs")
    if done:
        results = Results(plan, path.stem, list(settings.values()), done)
        report.write(results, source, folder)
        if as_json:
            print_json(results.to_json())
        else:
            print_table(["strategy", *results.axes, *results.measures()], report.table(results))
        typer.echo(
            f"{len(done)} of {len(trials)} runs are in {folder / report.FILES[-1]}", err=True
        )
    if ending:
        raise ending


def _make_folder(folder: Path, names: tuple[str, ...], source: Path) -> None:
    """Before the runs, so that their time is not lost."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(folder, f"{error.strerror}; give --output another folder") from None
    for path in (folder / name for name in names):
        if path.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
            raise InputError(path, "cannot write there; give --output another folder")
        if path.exists() and path.samefile(source):
            raise InputError(path, "this is the study file; give --output another folder")


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(f"{total:,} requests", total=total)
            yield lambda answered: bar.update(task, completed=answered)
        return
    began = last = monotonic()

    def show(answered: int) -> None:
        nonlocal last
        if monotonic() - last >= _SECONDS_PER_LINE:
            last = monotonic()
            typer.echo(f"{last - began:5.0f} s  {answered:,} of {total:,} requests", err=True)

    yield show
