"""Background work in which only the newest request counts."""

import threading
from collections.abc import Callable
from typing import Any


class Latest:
    """Runs `work(request)` in a thread and hands its result, or its exception, to `deliver(request, outcome)`.

    Requests that arrive meanwhile replace each other, and the outcome of an overtaken one is dropped.
    """

    def __init__(self, work: Callable[[Any], Any], deliver: Callable[[Any, Any], None]) -> None:
        self._work, self._deliver = work, deliver
        self._lock = threading.RLock()
        self._waiting: list[Any] = []
        self.idle = threading.Event()
        self.idle.set()

    def submit(self, request: Any, announce: Callable[[], None]) -> None:
        """`announce` runs in turn with deliveries, so that a busy sign is never wiped by an older outcome."""
        with self._lock:
            announce()
            self._waiting[:] = [request]
            if self.idle.is_set():
                self.idle.clear()
                threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self.idle.set()
                    return
                request = self._waiting.pop()
            try:
                outcome = self._work(request)
            except Exception as error:
                outcome = error
            with self._lock:
                try:
                    if not self._waiting:
                        self._deliver(request, outcome)
                except Exception as error:
                    self._deliver(request, error)
