"""Progress that appears only for long work. In a log file it is one plain line a minute."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

QUIET_SECONDS = 2.0
LOG_SECONDS = 60.0


@dataclass
class Steps:
    total: int
    unit: str
    alike: bool = True  # the steps take about as long as each other
    began: float = field(default_factory=time.perf_counter)
    finished: list[float] = field(default_factory=list)  # the time at which each step was

    def advance(self) -> None:
        self.finished.append(time.perf_counter())

    def __str__(self) -> str:
        """The time left is given only while it is credible: after three like steps, and until a step runs overlong."""
        done, now = len(self.finished), time.perf_counter()
        text = f"{done}/{self.total} {self.unit}"
        if not self.alike or done < 3 or done >= self.total:
            return text
        pace, waiting = (self.finished[-1] - self.began) / done, now - self.finished[-1]
        return (
            text
            if waiting > max(1, 2 * pace)
            else f"{text}, about {_clock(max(1, pace * (self.total - done) - waiting))} left"
        )


@contextmanager
def progress_bar(total: int, unit: str, show: bool = True, alike: bool = True) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each step."""
    steps = Steps(total, unit, alike)
    with _showing(steps.__str__, show):
        yield steps.advance


@contextmanager
def progress_line(title: str, show: bool = True) -> Iterator[Callable[[str], object]]:
    """Yield a function that takes the latest news of work that has no steps to count."""
    news = [title]
    with _showing(lambda: news[-1], show):
        yield lambda text: news.append(f"{title}: {text}")


@contextmanager
def _showing(text: Callable[[], str], show: bool) -> Iterator[None]:
    in_a_notebook = hasattr(sys.stdout, "pub_thread")
    stream = sys.stdout if in_a_notebook else sys.stderr  # a notebook paints stderr red
    live, began, done = in_a_notebook or stream.isatty(), time.perf_counter(), threading.Event()

    def tick() -> None:
        width, wait = 0, QUIET_SECONDS
        while not done.wait(wait):
            line = f"{text()} [{_clock(time.perf_counter() - began)}]"
            print(f"\r{line:{width}}" if live else line, end="" if live else "\n", file=stream, flush=True)
            width, wait = len(line), 1 if live else LOG_SECONDS
        if live and width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)

    ticker = threading.Thread(target=tick, daemon=True)
    if show:
        ticker.start()
    try:
        yield
    finally:
        done.set()
        if show:
            ticker.join()


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
