"""Runs the search in a process of its own, as HiGHS heeds no signal and may overrun its time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from time import monotonic
from typing import Literal

from pced.provision.problem import Problem
from pced.provision.search import Progress, search

Ending = Literal["gap", "time limit", "exhausted", "interrupted", "solver failed"]

_TICK = 1.0


def supervise(
    problem: Problem, best: Progress, gap: float, deadline: float, show: Callable[[Progress], None]
) -> tuple[Progress, Ending]:
    """The best that was found, however the search ends. `show` is called at least every second."""
    if best.is_within(gap):
        return best, "gap"
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(problem, best, gap, deadline, sender), daemon=True)
    started = monotonic()
    ending: Ending = "time limit"
    # The worker keeps this mask, so Ctrl-C reaches only this process.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        try:
            worker.start()
            sender.close()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        while (left := deadline - monotonic()) > 0:
            if receiver.poll(min(left, _TICK)):
                if (news := receiver.recv()) is None:
                    # The search keeps the last fifth of its time for shortening.
                    ending = "time limit" if left < (deadline - started) / 4 else "exhausted"
                    break
                best = news
            show(best)
    except KeyboardInterrupt:
        return best, "interrupted"
    except EOFError:
        return best, "solver failed"
    finally:
        if worker.pid is not None:
            worker.kill()
            worker.join()
        receiver.close()
    return best, "gap" if best.is_within(gap) else ending


def _work(problem: Problem, start: Progress, gap: float, deadline: float, pipe: Connection) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints, even when told not to
    threading.Thread(target=_end_with_parent, daemon=True).start()
    search(problem, start.routes, gap, deadline, pipe.send)
    pipe.send(None)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
