"""crewlab's errors and warnings, and the checks of arguments that raise them."""

import difflib
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

SHOWN = 200  # problems printed in one message


class CrewlabError(Exception):
    """Something that the user can put right. The message says how."""

    exit_status = 2


class CrewlabWarning(UserWarning):
    """Something suspicious that does not stop the work."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input, and where it is."""

    cause: str
    source: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        parts = [self.source, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        place = ", ".join(filter(None, parts))
        return f"{place}: {self.cause}" if place else self.cause


class InputError(CrewlabError, ValueError):
    """Bad input. `problems` holds every fault found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        problems = Problem(problems) if isinstance(problems, str) else problems
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:SHOWN]]
        if len(self.problems) > SHOWN:
            lines.append(f"and {len(self.problems) - SHOWN} more")
        return lines[0] if len(lines) == 1 else "\n  ".join([f"{len(self.problems)} problems", *lines])


class WriteError(CrewlabError, OSError):
    """A file could not be written."""

    def __str__(self) -> str:
        return f"{self.filename}: cannot be written: {self.strerror}"


class InfeasibleError(CrewlabError):
    """No schedule obeys the rules, even with seats left open. `conflict` names constraints that cannot all hold."""

    def __init__(self, message: str, conflict: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.conflict = tuple(conflict)


def warn(message: str) -> None:
    warnings.warn(message, CrewlabWarning, stacklevel=3)


def few(names: Iterable[str], shown: int = 5, separator: str = ", ") -> str:
    """Shorten a list for a message, as in "a, b, and 3 more"."""
    names = list(names)
    more = f"{separator}and {len(names) - shown:,} more" if len(names) > shown else ""
    return separator.join(names[:shown]) + more


def unknown(what: str, value: str, valid: Iterable[str], cutoff: float = 0) -> str:
    """Word the message for an unknown name. It offers the nearest valid name that is at least `cutoff` alike."""
    folded = {name.casefold(): name for name in valid}
    nearest = difflib.get_close_matches(value.casefold()[:100], folded, n=1, cutoff=cutoff)
    return f"unknown {what} {value!r}" + (f"; the nearest is {folded[nearest[0]]!r}" if nearest else "")


def refuse_unknown(what: str, given: Iterable[Any], valid: Iterable[str]) -> None:
    """Raise InputError for the first of the `given` names that is not `valid`."""
    valid = list(valid)
    for name in given:
        if name not in valid:
            raise InputError(unknown(what, str(name), valid))


def mapping(name: str, given: Any) -> dict[str, Any]:
    """Check that an argument is a dict, and return a copy. None gives an empty dict."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict of names and values, not {given!r}")
    return dict(given or {})


def number(name: str, value: Any, least: float = 0, most: float = 1e9, whole: bool = False) -> float:
    """Check that an argument is a finite number within its range, and return it as a float."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not least <= result <= most or (whole and result % 1):
        kind = "a whole number " if whole else ""
        raise InputError(f"{name} must be {kind}from {least:,.10g} to {most:,.10g}, not {value!r}")
    return result
