"""The runs that were kept, and the options of a repair."""

from collections.abc import Callable

import ipywidgets as w

from crewlab.notebook.controls import button
from crewlab.notebook.showing import Run, kept_html, options_html
from crewlab.planning.result import Result


class Shelf(w.VBox):
    def __init__(self, restore: Callable[[Run], None], compare: Callable[[Run, int], None]) -> None:
        self.runs: list[Run] = []
        self.table = w.HTML().add_class("jp-RenderedHTMLCommon")
        self.choice = w.Dropdown(description="kept run", layout={"width": "160px"})
        self.restore, self.difference, self.remove = map(button, ("Restore", "Show difference", "Remove"))
        self.restore.on_click(lambda _: restore(self.runs[self.choice.index]))
        self.difference.on_click(lambda _: compare(self.runs[self.choice.index], self.choice.value))
        self.remove.on_click(lambda _: self.hold([run for k, run in enumerate(self.runs) if k != self.choice.index]))
        super().__init__([self.table, w.HBox([self.choice, self.restore, self.difference, self.remove])])
        self.hold([])

    def hold(self, runs: list[Run]) -> None:
        self.runs, self.table.value = runs, kept_html(runs)
        self.choice.options = range(1, len(runs) + 1)
        self.choice.index = len(runs) - 1 if runs else None
        self.layout.display = None if runs else "none"


class Options(w.VBox):
    def __init__(self, choose: Callable[[Result], None]) -> None:
        self._choose = choose
        self.listing, self.buttons = w.HTML().add_class("crewlab-options"), w.HBox()
        super().__init__([self.listing, self.buttons])

    def offer(self, results: list[Result]) -> None:
        self.listing.value = options_html(results) if results else ""
        self.buttons.children = [self._button(k, result) for k, result in enumerate(results, 1)]

    def _button(self, number: int, result: Result) -> w.Button:
        use = button(f"Use option {number}")
        use.on_click(lambda _: self._choose(result))
        return use
