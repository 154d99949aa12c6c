"""A progress bar that appears only for long work, and keeps its clock running during one long step."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

QUIET_SECONDS = 2.0


@contextmanager
def progress_bar(total: int, unit: str, show: bool = True) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each step."""
    if not show:
        yield lambda: None
        return
    done = threading.Event()
    layout = "{n}/{total} {unit} |{bar:24}| {elapsed} elapsed, {remaining} left"
    stream = sys.stdout if hasattr(sys.stdout, "pub_thread") else sys.stderr  # a notebook paints stderr red
    bar = tqdm(
        file=stream,
        total=total,
        unit=unit,
        delay=QUIET_SECONDS,
        mininterval=1,
        miniters=0,
        leave=False,
        bar_format=layout,
    )

    def tick() -> None:
        while not done.wait(1):
            bar.update(0)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield bar.update
    finally:
        done.set()
        ticker.join()
        bar.close()
