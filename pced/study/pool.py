"""Runs a study's trials on all cores."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from pced.study.measures import Counts
from pced.study.spec import Study
from pced.study.trial import Setting, Trial, run_trial

_TICK = 0.5
_shared: dict[str, Any] = {}  # in a worker


def trials_of(study: Study) -> list[Trial]:
    """Run by run, so that a study which is cut short has something for every strategy."""
    contenders = [*range(len(study.strategies)), None]
    points = sorted(study.points(), key=lambda point: -(point.domains or 0))
    return [
        Trial(c, point, run) for run in range(study.runs) for point in points for c in contenders
    ]


def run_all(
    study: Study,
    path: Path,
    trials: Sequence[Trial],
    jobs: int,
    show: Callable[[int], None],
    results: dict[Trial, Counts],
) -> None:
    """`show` is told how many requests have been answered. `results` outlast an interruption."""
    spawning = multiprocessing.get_context("spawn")
    answered, (is_over, ends) = spawning.Value("q", 0), spawning.Pipe(duplex=False)
    os.environ["PYTHONHASHSEED"] = "0"  # the order of a set decides between equal paths
    pool = ProcessPoolExecutor(
        min(jobs, len(trials)), spawning, _begin, (study, path, answered, is_over)
    )
    # An exception from a signal could leave the pool's locks held.
    interrupted = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    waiting, running = iter(trials), dict[Future[Counts], Trial]()
    try:
        while not interrupted.is_set():
            running |= {pool.submit(_run, t): t for t in islice(waiting, jobs - len(running))}
            if not running:
                return pool.shutdown()
            for future in wait(running, _TICK, FIRST_COMPLETED).done:
                results[running.pop(future)] = future.result()
            show(answered.get_obj().value)  # a worker that is killed may hold the lock
    except BrokenProcessPool:
        if not interrupted.is_set():  # or else a worker got the signal while it started
            raise
    finally:
        ends.close()
        pool.shutdown()
        signal.signal(signal.SIGINT, before)
    raise KeyboardInterrupt


def _begin(study: Study, path: Path, answered: Any, is_over: Any) -> None:
    def leave_with_the_parent() -> None:
        is_over.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_the_parent, daemon=True).start()
    logging.disable(logging.WARNING)  # each refusal is one
    gc.set_threshold(100_000)
    _shared.update(study=study, path=path, answered=answered)


@lru_cache(1)
def _setting(domains: int | None) -> Setting:
    return Setting(_shared["study"], _shared["path"], domains)


def _run(trial: Trial) -> Counts:
    def count(*_: object) -> None:
        with answered.get_lock():
            answered.value += 1

    answered = _shared["answered"]
    try:
        return run_trial(_setting(trial.point.domains), trial, count)
    finally:
        gc.collect()
