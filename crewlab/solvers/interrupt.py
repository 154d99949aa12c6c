"""Run a solver so that Ctrl-C stops it."""

import contextvars
import threading
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def run_interruptibly(name: str, work: Callable[[], Answer], cancel: Callable[[], object], patience: float) -> Answer:
    """Do the work in a new thread called `name`. On Ctrl-C, cancel it, wait `patience` seconds at most, and raise.

    In the main thread, HiGHS would not see Ctrl-C in some of its phases, and gurobipy would report it in the same way
    as a callback's `terminate()`. HiGHS also fixes its number of threads once for each thread that calls it.
    """
    finished = threading.Event()
    answers: list[Answer] = []
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            answers.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    thread = threading.Thread(target=contextvars.copy_context().run, args=(guarded,), name=name, daemon=True)
    try:
        thread.start()
        while not finished.wait(0.2):
            pass
    except KeyboardInterrupt:
        for _ in range(round(patience / 0.1)):
            cancel()  # again and again, since a solver that has not begun yet would forget it
            if finished.wait(0.1):
                break
        raise
    if errors:
        raise errors[0]
    return answers[0]
