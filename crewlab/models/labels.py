"""Names of variables and constraints that LP and MPS files can hold."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy as gp

from crewlab.models.flight import Flight


class Labels(dict[Any, str]):
    """The text for each part of a name, made on first use. Different identifiers never get the same text."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __missing__(self, part: Any) -> str:
        if isinstance(part, Flight):
            text = f"{self[part.name]},{self[part.variant]}" if part.variant else self[part.name]
        else:
            text = re.sub(r"[^A-Za-z0-9_.]", "_", str(part))[:40] or "_"
        if isinstance(part, str):
            if text in self._taken:
                text += f"~{len(self._taken)}"
            self._taken.add(text)
        self[part] = text
        return text


@contextmanager
def file_names(model: gp.Model, attribute: str, items: list[Any]) -> Iterator[None]:
    """Give the variables or constraints plain and distinct names for as long as the block runs."""
    before = model.getAttr(attribute, items) if items else []
    plain: dict[str, None] = {}
    for position, name in enumerate(before):
        text = re.sub(r"[^A-Za-z0-9_.,()~]", "_", name.replace("[", "(").replace("]", ")"))
        plain[f"{text}~{position}" if text in plain else text] = None
    if list(plain) == before:
        yield
        return
    model.setAttr(attribute, items, list(plain))
    model.update()
    try:
        yield
    finally:
        model.setAttr(attribute, items, before)
        model.update()
