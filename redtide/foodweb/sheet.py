"""One table of a food-web folder: a row per name, and numbers in its other columns."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from redtide.errors import InputError
from redtide.inputs.tables import read_table
from redtide.inputs.values import numbers
from redtide.names import find, plain, suggest

REMARKS = ("source", "sources", "note", "notes", "remark", "remarks", "comment", "comments")


@dataclass(frozen=True)
class Row:
    """``values`` holds the row's filled cells by column."""

    path: Path
    line: int
    name: str
    values: dict[str, float]

    def need(self, column: str) -> float:
        if column not in self.values:
            raise InputError(f"{column} is empty")
        return self.values[column]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this row's file and line before any input error."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}, line {self.line}: {error}") from None


def resolve(name: str, known: Sequence[str], what: str) -> str:
    """The known spelling of ``name``."""
    match = find(name, known)
    if match is None:
        raise InputError(f"unknown {what} {name!r}{suggest(name, known)}")
    return match


def read_sheet(
    path: Path, key: str | None, columns: Sequence[str], *, closed: bool = True
) -> tuple[list[Row], list[str]]:
    """A table's rows, and its columns of numbers in file order.

    ``key`` is the column of names, or ``None`` for a matrix, whose first column holds them.
    Columns that spell one of ``columns`` take that spelling. Others are refused if ``closed``.
    """
    wanted = {plain(name) for name in ([key] if key else columns)}
    table = read_table(path, lambda cells: any(plain(cell) in wanted for cell in cells[not key :]))
    if table.empty:
        raise InputError(f"{path}: there are no rows below the header")
    headers = [str(header) for header in table.columns]
    if len(headers) > 1 and list(table.iloc[:, 0]) == [str(n + 1) for n in range(len(table))]:
        unnamed = not headers[0] or plain(headers[0]).startswith("unnamed")
        if unnamed:  # the row numbers that R's write.csv adds
            table, headers = table.iloc[:, 1:], headers[1:]
    spellings, named = [plain(header) for header in headers], plain(key or "Group")
    at = spellings.index(named) if named in spellings else 0
    names = [" ".join(name.split()) for name in table.iloc[:, at]]
    kept = [n for n, header in enumerate(headers) if n != at and plain(header) not in REMARKS]
    try:
        spelled = [
            resolve(headers[n], columns, "column")
            if closed
            else find(headers[n], columns) or headers[n]
            for n in kept
        ]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for column in spelled:
        if spelled.count(column) > 1:
            raise InputError(f"{path}: the column {column!r} appears twice")

    cells = table.iloc[:, kept].set_axis(spelled, axis=1)
    cells = cells.replace({r"(?i)^true$": "1", r"(?i)^false$": "0"}, regex=True)
    rows: dict[str, Row] = {}
    for line, name, values in zip(table.index, names, numbers(cells, path).to_numpy(), strict=True):
        if not name or name in rows:
            cause = f"{name!r} appears twice" if name else "the row has no name"
            raise InputError(f"{path}, line {line}: {cause}")
        filled = {c: float(v) for c, v in zip(spelled, values, strict=True) if not math.isnan(v)}
        rows[name] = Row(path, line, name, filled)
    return list(rows.values()), spelled
