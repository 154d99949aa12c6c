"""Progress in a log file, a terminal and a notebook."""

import io
import queue
import sys

import pytest

from crewlab import progress


class Stream(io.StringIO):
    """A stream on which a test can wait for what the ticking thread writes."""

    def __init__(self):
        super().__init__()
        self.written = queue.Queue()

    def write(self, text):
        self.written.put(text)
        return super().write(text)

    def wait_for(self, words):
        while words not in (text := self.written.get(timeout=20)):
            pass
        return text


def watch(monkeypatch, name):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOG_SECONDS", 0.01)
    monkeypatch.setattr(sys, name, Stream())
    return getattr(sys, name)


def test_short_work_is_quiet(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 600)
    with progress.progress_bar(2, "windows") as advance:
        advance()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("alike", [True, False])
def test_a_log_gets_plain_lines_even_during_one_long_step(monkeypatch, alike):
    log = watch(monkeypatch, "stderr")
    with progress.progress_bar(5, "windows", alike=alike) as advance:
        log.wait_for("0/5 windows [")
        log.wait_for("0/5 windows [")
        for _ in range(3):
            advance()
        assert ("left" in log.wait_for("3/5 windows")) == alike
    assert "\r" not in log.getvalue()


@pytest.mark.parametrize(("name", "sign"), [("stderr", "isatty"), ("stdout", "pub_thread")])
def test_a_terminal_or_notebook_gets_one_line_that_is_wiped_at_the_end(monkeypatch, name, sign):
    screen = watch(monkeypatch, name)
    setattr(screen, sign, lambda: True)
    with progress.progress_line("whole horizon") as show:
        show("gap {2%}")
        line = screen.wait_for("whole horizon: gap {2%}").strip()
    assert "\n" not in screen.getvalue() and screen.getvalue().endswith(f"\r{' ' * len(line)}\r")
