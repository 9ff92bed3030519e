"""Lets the tests' signals reach the commands that they start, however the suite was started."""

import signal

SENT = {signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM}


def give_children_default_signals():
    """A shell's `&` ignores SIGINT and SIGQUIT, and `nohup` SIGHUP. Children would inherit that.

    A handler is not inherited, so one that does nothing keeps the effect to this process.
    """
    for number in SENT:
        if signal.getsignal(number) is signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, SENT)
