"""What a column may hold."""

import math
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["name", "text", "list", "number", "count", "flag", "start", "end"] = "name"
    required: bool = False
    may_be_empty: bool = False  # for a required column: the header must be there, a value need not
    default: Any = None
    least: float = 0
    most: float = 100_000
    choices: tuple[str, ...] = ()
    open_ended: bool = False  # an end that may be left out

    @property
    def blank(self) -> Any:
        if self.default is not None:
            return self.default
        return {"name": "", "text": "", "list": "", "flag": False, "start": None, "end": None}.get(self.kind, math.nan)
