"""Text and typed tables, however they were saved."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geosim.errors import InputError

MISSING_WORDS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "<na>")
HEADER_SEARCH_LINES = 50


def require_file(path: Path) -> None:
    if not path.exists():
        mend = "Check the path; a relative one starts from the project file's folder"
        raise InputError(path, "there is no such file", mend)


def read_text(path: Path) -> str:
    require_file(path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Name a readable file") from error
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(path, "this is not a text file", "Save it as UTF-8 text; a table as CSV")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def tidy_name(name: object) -> str:
    """A column name in lower case, with underscores between its words."""
    return re.sub(r"[\W_]+", "_", str(name).casefold()).strip("_")


def tidy_key(value: object) -> str:
    """A code as text, so that 5, 5.0 and ' 5' are one key. A missing code is the empty text."""
    if pd.isna(value) is True:
        return ""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", str(value).strip())


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as trimmed text, under tidy column names and indexed by their line in the file."""

    source: object
    cells: pd.DataFrame

    def error(self, line: int, cause: str, mend: str) -> InputError:
        return InputError(self.source, f"line {line}: {cause}", mend)

    def numbers(self, column: str) -> pd.Series:
        """A column as floats, NaN where it is blank or absent."""
        if column not in self.cells:
            return pd.Series(np.nan, index=self.cells.index)
        texts = self.cells[column].str.replace("\u2212", "-")
        # 1,520 is a whole number in one country and a fraction in another: the rest of the table tells.
        grouped = texts.str.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
        if grouped.any() and not self._has(r"-?(\d+,(\d{1,2}|\d{4,})|0,\d+)"):
            if not self._has(r"-?\d+\.\d+"):
                line = grouped.idxmax()
                raise self.error(line, f"'{texts[line]}' can be read two ways", "Write numbers like 1234.5")
            texts = texts.where(~grouped, texts.str.replace(",", ""))
        values = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
        unreadable = ~np.isfinite(values) & ~texts.str.lower().isin(MISSING_WORDS)
        if unreadable.any():
            line = unreadable.idxmax()
            mend = "Write a plain number, or leave the cell empty"
            raise self.error(line, f"'{texts[line]}' in column {column} is not a number", mend)
        return values

    def _has(self, pattern: str) -> bool:
        return any(self.cells[column].str.fullmatch(pattern).any() for column in self.cells)


def read_table(source: Path | pd.DataFrame, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table below the first row whose tidy names satisfy `is_header`, or None if no row does."""
    if isinstance(source, pd.DataFrame):
        source_index_is_data = source.index.name is not None
        text = source.to_csv(index=source_index_is_data, lineterminator="\n")
    else:
        text = read_text(source)
    for skipped, line in enumerate(text.split("\n", HEADER_SEARCH_LINES)[:HEADER_SEARCH_LINES]):
        for delimiter in ",;\t|":
            names = [tidy_name(name) for name in line.split(delimiter)]
            if is_header(names):
                return Table(source, _read_rows(source, text.split("\n", skipped)[-1], delimiter, skipped))
    return None


def _read_rows(source: object, text: str, delimiter: str, skipped_lines: int) -> pd.DataFrame:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            rows[skipped_lines + reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(
            source, f"it is not a valid table ({error})", "Look for an unclosed quote"
        ) from error
    names = [tidy_name(name) for name in rows.pop(min(rows))]
    repeated = [name for name in names if name and names.count(name) > 1]
    if repeated:
        raise InputError(source, f"two columns are named {repeated[0]}", "Rename or remove one")
    kept = {}
    for line, row in rows.items():
        if any(row[len(names) :]):
            mend = "Put quotes around a value that holds the separator, or use decimal points"
            raise InputError(source, f"line {line} has more values than the header has names", mend)
        if any(row) and not row[0].startswith("#"):
            kept[line] = (row + [""] * len(names))[: len(names)]
    if not kept:
        raise InputError(source, "there are no rows below the header", "Check that the file was saved whole")
    cells = pd.DataFrame(list(kept.values()), index=list(kept), columns=names, dtype=str)
    return cells[[name for name in names if name]]
