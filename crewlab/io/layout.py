"""Put the rows of a grid into the columns of a table, and account for those that do not belong to it."""

import re
from collections.abc import Callable
from typing import Any

from crewlab.errors import Problem, few
from crewlab.io import cells, header
from crewlab.io.grids import BadCell, Grid, Row, check_size, present, slug
from crewlab.io.names import Names
from crewlab.io.schema import TABLES
from crewlab.io.table import Account, Table
from crewlab.io.time_columns import join_times
from crewlab.io.times import guess_moment
from crewlab.io.vocabulary import END, START, layout_wanted, names_for, title_of

_TOTAL = re.compile(r"((grand |sub-?)?totals?|summe|sum|gesamt):?", re.IGNORECASE)
_LABEL = re.compile(r"[^\W\d]+( [^\W\d]+)? ?:(?!\d)|[*#]+\s|(notes?|remarks?|nb|source|legend) ?[.-]\s", re.IGNORECASE)
_FIGURE = re.compile(r"-?[\d.,\s]+|=.*")


class Layout:
    """Finds the header of one grid. `sort_cells` then puts its cells into the columns of `table`."""

    def __init__(self, name: str, grid: Grid, account: Account, problems: list[Problem]) -> None:
        self.grid, self.account, self.problems = grid, account, problems
        self.table = Table(name, grid.source, form=grid.form)
        self.required = [column for column in TABLES[name] if column.required]
        account.warnings += dict.fromkeys(grid.notes)
        self.above, (self.table.header_line, self.header), self.below = header.around(name, grid)
        check_size(grid.source, len(self.header) * (len(self.below) + 1))
        self.positions = self._titles()
        for column, title in header.other_names(name, list(self.positions)).items():
            self.positions[column] = self.positions.pop(title)
            account.taken.append(self._problem(f"the column {title!r} is {column!r}"))

    def names(self) -> set[str]:
        """The names in its rows, spelt loosely. Rows that are worded like a note or a total are left out."""
        columns = [column.name for column in TABLES[self.table.name] if column.kind in ("name", "list")]
        rows = [row for _, row in self.below if not _is_labelled(row)]
        return {name for row in rows for column in columns for name in _names_in(self._cell(row, column))}

    def sort_cells(self, names_elsewhere: Callable[[], set[str]]) -> Table:
        """Fill the table. The names in the other tables help to tell a record from a note."""
        if not self.header:
            if not self.grid.form.in_memory:
                self.account.warnings.append(Problem("is empty, without even a header", self.grid.source))
            return self.table
        self.names_elsewhere = names_elsewhere
        body = self.below if self.grid.form.in_memory else self._records_above() + self._records_below()
        self._add_untitled_columns(body)
        check_size(self.grid.source, len(self.positions) * len(body))
        self.table.lines = [line for line, _ in body]
        for title, i in self.positions.items():
            self.table.columns[title] = [row[i] if i < len(row) else None for _, row in body]
        if self.table.name in ("flights", "unavailability", "disruptions"):
            join_times(self.table, self.account)
        self.table.given = {column.name for column in TABLES[self.table.name]} & self.table.columns.keys()
        self._require_columns()
        return self.table

    def _problem(self, cause: str, line: int | None = None, column: str = "") -> Problem:
        return Problem(cause, self.grid.source, line or self.table.header_line, column)

    def _titles(self) -> dict[str, int]:
        """Find the position of each column, under crewlab's name for it or else under its own title."""
        ours = {slug(column.name): column.name for column in TABLES[self.table.name]}
        positions: dict[str, int] = {}
        for i, cell in enumerate(self.header):
            if not present(cell):
                continue
            try:
                title = ours.get(slug(cell)) or cells.as_text(cell, self.table.form.protected)
            except ValueError as error:
                self.problems.append(self._problem(f"header {i + 1} {error}"))
                continue
            if title in positions and title in ours.values():
                is_list = title in ("seats", "qualification", "trains")
                remedy = "join the two with bars" if is_list else "move its rows below"
                cause = f"this column is there twice; {remedy}, or rename one"
                self.problems.append(self._problem(cause, column=title))
            positions[f"{title}_{i + 1}" if title in positions else title] = i
        return positions

    def _cell(self, row: list[Any], column: str) -> Any:
        i = self.positions.get(column, len(row))
        return row[i] if i < len(row) else None

    def _fits_its_columns(self, row: list[Any], by_its_numbers: bool = True) -> bool:
        """Whether a row has a name from another table, or a number, where this table asks for one."""
        for column in self.required:
            cell = self._cell(row, column.name)
            if column.kind in ("number", "count") and by_its_numbers and _FIGURE.fullmatch(str(cell)):
                return True
            if column.kind in ("name", "list") and not self.names_elsewhere().isdisjoint(_names_in(cell)):
                return True
        return False

    def _records_above(self) -> list[Row]:
        """Keep the complete records above the header, as sorting can put them there. Skip titles."""
        records = []
        for line, row in self.above:
            width, fits = sum(map(present, row)), self._fits_its_columns(row)
            values = [self._cell(row, column.name) for column in self.required if column.name in self.positions]
            complete = width >= len(self.required) > 1 and all(map(present, values))
            what = f"{_quoted(row)} stands above the header"
            if complete and fits and not _is_labelled(row):
                self.account.warnings.append(self._problem(f"{what}, but is read, as it fits the columns", line))
                records.append((line, row))
            else:
                like_data = complete or width > (1 if fits or any(map(guess_moment, row[:9])) else 2)
                because = "if it is data, put the header on top" if like_data else ""
                self.account.skip(self._problem(f"{what}, and is not read", line), because)
        return records

    def _records_below(self) -> list[Row]:
        """Keep the rows down to the header of another table. Notes and repeats of this table's header are skipped."""
        kept, titles = [], [slug(cell) for cell in self.header]
        first_title, previous = slug(next(filter(present, self.header))), self.table.header_line
        for k, (line, row) in enumerate(self.below):
            after_a_gap, previous = line > previous + 1, line
            first = str(next(filter(present, row))).strip()
            if slug(first) == first_title and [slug(cell) for cell in row] == titles:
                self.account.skip(self._problem("repeats the header", line))
            elif after_a_gap and (other := _block_at(self.below[k : k + 2])):
                what = self._problem(
                    f"a second block begins here, and its {len(self.below) - k:,} rows are not read", line
                )
                self.account.skip(what, f"it has the header of {other!r}, so move its rows into that table")
                break
            elif not self._skipped_as_a_note(line, row, first, after_a_gap):
                kept.append((line, row))
        return kept

    def _skipped_as_a_note(self, line: int, row: list[Any], first: str, after_a_gap: bool) -> bool:
        """A row's wording only raises the question. It is skipped if it also holds nothing that a record would."""
        labelled, total = _LABEL.match(first), _TOTAL.fullmatch(first)
        prose = first.count(" ") > (3 if self.table.name == "pilots" and not after_a_gap else 1)  # or a long name
        if not (labelled or total or prose):
            return False
        others = list(filter(present, row))[1:]
        figures = all(not isinstance(cell, str) or _FIGURE.fullmatch(cell) for cell in others)
        if others and not (labelled or (total and figures)):
            return False
        dated = any(column.kind == "start" for column in self.required) and any(map(guess_moment, others))
        if dated or self._fits_its_columns(row, by_its_numbers=not total):
            if total or first.endswith(":"):
                self.account.warnings.append(self._problem(f"{_quoted(row)} is read, as it could be a record", line))
            return False
        set_apart = labelled or first.endswith(".") or (after_a_gap and first.count(" ") > 3)
        sure = set_apart and not total and (not others or first.endswith(":"))
        what = f"{_quoted(row)} is taken for a {'totals row' if total else 'note'}, and is not read"
        self.account.skip(self._problem(what, line), "" if sure else "if it is data, fill it in or rename it")
        return True

    def _add_untitled_columns(self, body: list[Row]) -> None:
        titled = set(self.positions.values())
        for line, row in body:
            for i in range(len(row)) if len(row) > len(titled) or len(titled) < len(self.header) else ():
                if i in titled or not present(row[i]):
                    continue
                if self.grid.form.delimiter and i >= len(self.header):
                    cause = (
                        f"{row[i]!r} lies beyond the last column; quote cells that hold {self.grid.form.delimiter!r}"
                    )
                    self.problems.append(self._problem(cause, line))
                    break
                before = str(self.header[i - 1]) if 0 < i <= len(self.header) else ""
                merged = title_of(before).name in START | END and guess_moment(row[i - 1]) and len(str(row[i])) < 12
                title = f"{before} time"  # of a header that is merged over a date and a time
                self.positions[title if merged and title not in self.positions else f"column_{i + 1}"] = i
                titled.add(i)

    def _require_columns(self) -> None:
        table, rows = self.table, [(0, self.header), *self.below]
        missing = [column.name for column in self.required if column.name not in table.columns]
        if not missing:
            return
        titles = [str(cell).strip() for cell in self.header if present(cell)]
        causes = []
        for name in missing:
            near = header.nearest_title(name, table.own_columns, 0.5)
            names = names_for(table.name, name) | {name}
            if rivals := [title for title in table.own_columns if title_of(title).name in names]:
                hint = f", and {' or '.join(map(repr, rivals))} could be it, so rename the right one"
            else:
                hint = f"; is it {near!r}?" if near and not header.is_matrix(rows) else ""
            causes.append(f"the column {name!r} is missing{hint}")
        found = f"The columns found are {few(map(repr, titles), 12)}"
        if header.is_matrix(rows):
            found = "This looks like a matrix of marks, which crewlab does not read. Give each mark a row of its own"
            found += ", or list a pilot's qualifications in one cell, as in 'IP|NVG'" if table.name == "pilots" else ""
        elif not header.fit(table.name, self.header).score and any(str(title)[0].isdigit() for title in titles):
            found = f"There seems to be no header: the first row is {_quoted(self.header)}. Insert one above it"
        cause = f"{'; '.join(causes)}. {found}; {layout_wanted(table.name)}"
        self.problems.append(self._problem(cause.replace("?.", "?")))
        table.readable, table.lines, table.columns = False, [], {}


def _block_at(rows: list[Row]) -> str | None:
    """Find the table whose header is the first of two rows, or is the second if the first is a title."""
    row = rows[-1 if sum(map(present, rows[0][1])) == 1 else 0][1]
    words = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row if present(cell))
    return header.table_with_header(row) if words else None


def _is_labelled(row: list[Any]) -> bool:
    first = str(next(filter(present, row))).strip()
    return bool(_LABEL.match(first) or _TOTAL.fullmatch(first))


def _names_in(cell: Any) -> list[str]:
    return [Names.key(name.strip()) for name in re.split("[|;,]", str(cell))] if present(cell) else []


def _quoted(row: list[Any]) -> str:
    text = ", ".join(str(cell).strip() for cell in row[:20] if present(cell) and not isinstance(cell, BadCell))
    return repr(text if len(text) <= 80 else text[:77] + "...")
