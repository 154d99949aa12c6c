"""Show the progress of long work, such as "3/10 windows, about 00:12 left [00:05]".

Nothing appears for the first two seconds. After that a terminal or a notebook has one line that changes every second,
and a log file gets a new line every minute. tqdm writes the line, and a thread keeps it ticking during a long step.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

QUIET_SECONDS = 2.0
LOG_SECONDS = 60.0


@contextmanager
def progress_bar(total: int, unit: str, show: bool = True, alike: bool = True) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each step. If the steps are `alike` in length, the time left is estimated."""
    done = 0

    def advance() -> None:
        nonlocal done
        done += 1

    def line(seconds: float) -> str:
        left = ", about {remaining} left" if alike and 3 <= done < total else ""
        return tqdm.format_meter(done, total, seconds, unit=unit, bar_format="{n}/{total} {unit}" + left)

    with _ticking(line, show):
        yield advance


@contextmanager
def progress_line(title: str, show: bool = True) -> Iterator[Callable[[str], object]]:
    """Yield a function that takes the latest news of work that has no steps to count."""
    news = [title]
    with _ticking(lambda seconds: news[-1], show):
        yield lambda text: news.append(f"{title}: {text}")


@contextmanager
def _ticking(line: Callable[[float], str], show: bool) -> Iterator[None]:
    finished = threading.Event()
    ticker = threading.Thread(target=_tick, args=(line, finished), daemon=True)
    if show:
        ticker.start()
    try:
        yield
    finally:
        finished.set()
        if show:
            ticker.join()


def _tick(line: Callable[[float], str], finished: threading.Event) -> None:
    began = time.perf_counter()
    if finished.wait(QUIET_SECONDS):
        return
    in_a_notebook = hasattr(sys.stdout, "pub_thread")
    stream = sys.stdout if in_a_notebook else sys.stderr  # a notebook paints stderr red
    live = in_a_notebook or stream.isatty()
    draw = tqdm.status_printer(stream) if live else lambda text: print(text, file=stream, flush=True)
    while not finished.is_set():
        seconds = time.perf_counter() - began
        draw(f"{line(seconds)} [{tqdm.format_interval(seconds)}]")
        finished.wait(1 if live else LOG_SECONDS)
    if live:
        draw("")
        print(end="\r", file=stream, flush=True)
