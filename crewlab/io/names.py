"""Look up names that are written loosely: in another case, with stray spaces, or as a number (7.0 for 007)."""

import re
from functools import cached_property

from crewlab.errors import unknown

_NUMBER = re.compile(r"\d{1,15}([.,]\d{1,15})?([eE]\+?\d\d?)?", re.ASCII)
_COUNT = re.compile(
    r"(?P<n>\d{1,3}) ?(?:[x\xd7*] ?| )(?P<name>.+)|(?P<first>.+?) ?(?:[x\xd7*] ?(?P<m>\d{1,3})|\((?P<k>\d{1,3})\))",
    re.IGNORECASE,
)


class Names:
    def __init__(self, what: str, valid: list[str]) -> None:
        self.what, self.valid = what, dict.fromkeys(filter(None, valid))
        self.searches = 0

    @cached_property
    def loose(self) -> dict[str, list[str]]:
        """The valid names by their loose spelling. Most tables spell every name exactly, and never need this."""
        loose: dict[str, list[str]] = {}
        for name in self.valid:
            loose.setdefault(self.key(name), []).append(name)
        return loose

    @staticmethod
    def key(name: str) -> str:
        if _NUMBER.fullmatch(name):
            return repr(float(name.replace(",", ".")))
        return " ".join(name.casefold().split())

    def find(self, name: str) -> str | None:
        if name in self.valid:
            return name
        fits = self.loose.get(self.key(name), [])
        return fits[0] if len(fits) == 1 else None

    def counted(self, text: str) -> list[str] | None:
        """The names that "2x FP", "FP x2" or "FP (2)" stands for."""
        found = _COUNT.fullmatch(text)
        name = found and self.find((found["name"] or found["first"]).strip())
        count = found and int(found["n"] or found["m"] or found["k"])
        return [name] * count if name and count else None

    def complaint(self, name: str, in_a_list: bool = False) -> str:
        """Word the message for an unknown name. A cell with several gets no nearest name, which would lose the rest."""
        if fits := self.loose.get(self.key(name)):
            return f"{self.what} {name!r} could be {' or '.join(map(repr, fits))}"
        if name.isdigit() and in_a_list and self.what.startswith("role") and self.valid:
            return f"{name!r} does not say who may fill the seats; write it like '{name}x {next(iter(self.valid))}'"
        remedy = "part them with a bar" if in_a_list else "give each its own row"
        for separator in (r"\s*(?:[+&/|,;]| and )\s*", r"\s+"):
            parts = re.split(separator, name)
            if len(parts) > 1 and all(self.find(part) or self.counted(part) for part in parts[:100]):
                example = f", as in {'|'.join(parts)!r}" if in_a_list else ""
                either = ". If either will do, make it a role in the table roles" if "/" in name and in_a_list else ""
                return f"{name!r} names more than one {self.what}; {remedy}{example}{either}"
        self.searches += len(self.valid)  # the search for the nearest is quadratic, so it has a budget
        text = unknown(self.what, name, self.valid if self.searches < 300_000 else (), cutoff=0.5)
        if re.search(r"[+&/|,;]| and ", name) or _COUNT.fullmatch(name):
            text += f". If the cell stands for several, {remedy}"
        return text
