"""The account of an input: every file, sheet, row and column is either used or named here."""

from dataclasses import dataclass, field
from typing import Any

from crewlab.errors import Problem


@dataclass
class Account:
    """`check` shows all of it. Every command shows the warnings."""

    read: list[str] = field(default_factory=list)  # the tables, with their rows
    taken: list[Problem] = field(default_factory=list)  # how other names and forms were read
    unread: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def skip(self, what: Problem, because: str = "") -> None:
        """Name something that was not read. `because` says why it looks as if it matters, and makes it a warning."""
        entry = Problem(f"{what.cause}; {because}", what.source, what.row, what.column) if because else what
        self.unread.append(entry)
        if because:
            self.warnings.append(entry)

    def lines(self) -> list[str]:
        sections: dict[str, list[Any]] = {"Read": self.read, "Taken as": self.taken, "Not read": self.unread}
        return [
            line
            for heading, entries in sections.items()
            if entries
            for line in (f"{heading}:", *(f"  {entry}" for entry in entries))
        ]
