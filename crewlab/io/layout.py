"""Put the rows of a grid into the columns of a table, and account for those that do not belong to it."""

import re
from contextlib import suppress
from typing import Any

from crewlab.errors import Problem, few
from crewlab.io import cells
from crewlab.io.grids import Grid, Row, check_size, present, slug
from crewlab.io.header import fit, header_index, is_matrix, nearest_title, other_names, table_with_header
from crewlab.io.schema import TABLES
from crewlab.io.table import Account, Table
from crewlab.io.time_columns import join_times
from crewlab.io.times import parse_moment, time_of_day
from crewlab.io.vocabulary import layout_wanted

_NOTE = re.compile(r"(notes?|remarks?|nb|source|legend)\b\s*[:.-]|[*#]+\s", re.IGNORECASE)


class Layout:
    """Finds the header of one grid and sorts its cells into columns. The outcome is in `table`."""

    def __init__(self, name: str, grid: Grid, account: Account, problems: list[Problem]) -> None:
        self.grid, self.account, self.problems = grid, account, problems
        self.table = Table(
            name, grid.source, delimiter=grid.delimiter, from_1904=grid.from_1904, in_memory=grid.in_memory
        )
        self.required = [column for column in TABLES[name] if column.required]
        account.warnings += dict.fromkeys(grid.notes)
        account.taken += grid.remarks
        if not grid.rows or not grid.rows[0][1]:
            if not grid.in_memory:
                account.warnings.append(Problem("is empty, without even a header", grid.source))
            return
        top = 0 if grid.in_memory else header_index(name, grid.rows)
        self.table.header_line, self.header = grid.rows[top]
        check_size(grid.source, len(self.header) * (len(grid.rows) - top))
        self.positions = self._titles()
        self._take_other_names()
        body = grid.rows[top + 1 :]
        if not grid.in_memory:
            body = self._rows_above(grid.rows[:top]) + self._without_blocks_and_notes(body)
        self._add_untitled_columns(body)
        self._fill(body)
        join_times(self.table, account)
        self.table.given = {column.name for column in TABLES[name]} & self.table.columns.keys()
        self._require_columns(grid.rows[top:])
        self._warn_of_marked_rows()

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
                title = ours.get(slug(cell)) or cells.as_text(cell, bool(self.grid.delimiter))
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

    def _take_other_names(self) -> None:
        taken, self.doubtful = other_names(self.table.name, list(self.positions))
        for column, title in taken.items():
            self.positions[column] = self.positions.pop(title)
            self.account.taken.append(self._problem(f"the column {title!r} is {column!r}"))

    def _rows_above(self, rows: list[Row]) -> list[Row]:
        """Keep the rows above the header that fit the columns, as sorting can put data there. Skip titles."""
        mandatory = [column for column in self.required if not column.may_be_empty or column.name == "qualification"]
        typed = [column for column in mandatory if column.kind not in ("name", "list", "text")]
        data = []
        for line, row in rows:
            width = sum(map(present, row))
            complete = width > 1 and all(present(self._cell(row, column.name)) for column in mandatory)
            if complete and typed and all(_fits(column.kind, self._cell(row, column.name)) for column in typed):
                cause = "stands above the header, but is read, as it fits the columns"
                self.account.warnings.append(self._problem(cause, line))
                data.append((line, row))
            else:
                like_data = complete or width > 2 or (width > 1 and any(_fits("start", cell) for cell in row[1:9]))
                what = self._problem(f"{_quoted(row)} stands above the header, and is not read", line)
                self.account.skip(what, "if it is data, put the header on top" if like_data else "")
        return data

    def _cell(self, row: list[Any], column: str) -> Any:
        i = self.positions.get(column, len(row))
        return row[i] if i < len(row) else None

    def _without_blocks_and_notes(self, rows: list[Row]) -> list[Row]:
        """Keep the rows down to the header of another table. Notes and repeats of this table's header are skipped."""
        kept, header = [], [slug(cell) for cell in self.header]
        first_title, previous = slug(next(filter(present, self.header))), self.table.header_line
        for k, (line, row) in enumerate(rows):
            after_a_gap, previous = line > previous + 1, line
            first = next(cell for cell in row if present(cell))
            if not isinstance(first, str):
                kept.append((line, row))
            elif slug(first) == first_title and [slug(cell) for cell in row] == header:
                self.account.skip(self._problem("repeats the header", line))
            elif self._is_note(row, first):
                self.account.skip(self._problem(f"{_quoted(row)} is taken for a note, and is not read", line))
            elif after_a_gap and (other := self._block_at(rows, k)):
                what = self._problem(f"a second block begins here, and its {len(rows) - k:,} rows are not read", line)
                self.account.skip(what, f"it has the header of {other!r}, so move its rows into that table")
                break
            else:
                kept.append((line, row))
        return kept

    def _is_note(self, row: list[Any], first: str) -> bool:
        alone = sum(map(present, row)) == 1 and self.table.name not in ("schedule", "disruptions", "pilots")
        if _NOTE.match(first):
            return sum(map(present, row)) < max(2, len(self.required)) or first[0].isalpha()
        return (len(first.split()) > 3 and sum(map(present, row)) == 1) or (alone and len(first.split()) > 2)

    def _block_at(self, rows: list[Row], k: int) -> str | None:
        """Find the table whose header is row `k`, or is the next row if row `k` is a title."""
        row = rows[k][1]
        if sum(map(present, row)) == 1 and k + 1 < len(rows):
            row = rows[k + 1][1]
        words = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row if present(cell))
        return table_with_header(row) if words else None

    def _add_untitled_columns(self, body: list[Row]) -> None:
        titled = set(self.positions.values())
        for line, row in body:
            for i in range(len(row)) if len(row) > len(titled) or len(titled) < len(self.header) else ():
                if i in titled or not present(row[i]):
                    continue
                if self.grid.delimiter and i >= len(self.header):
                    cause = f"{row[i]!r} lies beyond the last column; quote cells that hold {self.grid.delimiter!r}"
                    self.problems.append(self._problem(cause, line))
                    break
                self.positions[f"column_{i + 1}"] = i
                titled.add(i)

    def _fill(self, body: list[Row]) -> None:
        check_size(self.grid.source, len(self.positions) * len(body))
        self.table.lines = [line for line, _ in body]
        for title, i in self.positions.items():
            self.table.columns[title] = [row[i] if i < len(row) else None for _, row in body]

    def _require_columns(self, rows: list[Row]) -> None:
        table = self.table
        missing = [column.name for column in self.required if column.name not in table.columns]
        if not missing:
            return
        titles = [str(cell).strip() for cell in self.header if present(cell)]
        causes = []
        for name in missing:
            near = nearest_title(name, table.own_columns, 0.5)
            if name in self.doubtful:
                hint = f", and {' or '.join(map(repr, self.doubtful[name]))} could be it, so rename the right one"
            else:
                hint = f"; is it {near!r}?" if near and not is_matrix(rows) else ""
            causes.append(f"the column {name!r} is missing{hint}")
        found = f"The columns found are {few(map(repr, titles), 12)}"
        if is_matrix(rows):
            found = "This looks like a matrix of marks, which crewlab does not read. Give each mark a row of its own"
            found += ", or list a pilot's qualifications in one cell, as in 'IP|NVG'" if table.name == "pilots" else ""
        elif not fit(table.name, self.header).score and any(str(title)[0].isdigit() for title in titles):
            found = f"There seems to be no header: the first row is {_quoted(self.header)}. Insert one above it"
        self.problems.append(
            self._problem(f"{'; '.join(causes)}. {found}; {layout_wanted(table.name)}".replace("?.", "?"))
        )
        table.readable, table.lines, table.columns = False, [], {}

    def _warn_of_marked_rows(self) -> None:
        read = set(self.table.lines)
        for mark in ("hidden", "struck through"):
            lines = [line for line, how in self.grid.marked.items() if how == mark and line in read]
            if lines:
                cause = f"is {mark}, but is read like any other (rows {few(map(str, lines))})"
                cause += "; delete a row that does not count"
                self.account.warnings.append(self._problem(cause, lines[0]))


def _fits(kind: str, value: Any) -> bool:
    with suppress(ValueError):
        text = cells.as_text(value)
        if kind not in ("start", "end"):
            return bool(re.fullmatch(r"-?\d+([.,]\d+)?", text))
        if kind == "end" and (time_of_day(value) or cells.says_no_end(text)):
            return True
        return bool(parse_moment(value if not isinstance(value, str) else text, None))
    with suppress(ValueError):
        return kind in ("start", "end") and bool(parse_moment(value, "dmy"))
    return False


def _quoted(row: list[Any]) -> str:
    text = ", ".join(str(cell).strip() for cell in row[:20] if present(cell))
    return repr(text if len(text) <= 80 else text[:77] + "...")
