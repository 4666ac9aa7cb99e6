"""Weather files, each as a table of the days it lists. Missing values come back as NaN."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from geosim.errors import InputError, source_name
from geosim.read.dates import parse_dates
from geosim.read.text import Table, read_table, read_text

VARIABLES = ("precip_mm", "tmax_c", "tmin_c", "radiation_mj_m2")
MISSING_CODES = (-99, -99.9, -999, -999.9, -9999, 999, 999.9, 9999)

# A SWAT+ file says what it holds only by its extension, or in its title.
_SWAT_KINDS = {
    r"pcp|precip": ["precip_mm"],
    r"tmp|\btem\b|temper": ["tmax_c", "tmin_c"],
    r"slr|solar|radiation": ["radiation_mj_m2"],
    r"hmd|humid|wnd|\bwind": [],
}


def read_weather_file(source: Path | pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Whichever of the variables the file holds, indexed by date."""
    lines = read_text(source).split("\n") if isinstance(source, Path) else []
    header = next((n for n, line in enumerate(lines[:10]) if re.match(r"\s*nbyr\s+tstep", line, re.I)), None)
    if header is None:
        days = _read_plain(source)
    else:
        days = _read_swat_plus(source, lines, header)
        if days.columns.empty:
            warnings.append(
                f"{source_name(source)} holds wind or humidity, which the simulator does not use."
            )
    days = days.mask(days.isin(MISSING_CODES)).sort_index(kind="stable")
    days = days[~days.reset_index().duplicated().to_numpy()]
    if days.index.has_duplicates:
        date = days.index[days.index.duplicated()][0]
        raise InputError(
            source, f"{date:%Y-%m-%d} has two different rows", "Keep one station, and one row a day"
        )
    return days


def _read_plain(source: Path | pd.DataFrame) -> pd.DataFrame:
    table = read_table(source, lambda names: "date" in names and bool(set(names) & set(VARIABLES)))
    if table is None:
        mend = f"Give SWAT+ daily files, or a CSV with the columns date, {', '.join(VARIABLES)} (optional)"
        raise InputError(source, "it is not a weather file that geosim knows", mend)
    columns = {name: table.numbers(name) for name in VARIABLES if name in table.cells}
    return pd.DataFrame(columns).set_axis(parse_dates(table, "date"))


def _read_swat_plus(path: Path, lines: list[str], header: int) -> pd.DataFrame:
    rows = {n + 1: line.split() for n, line in enumerate(lines) if n > header and line.strip()}
    station = rows.pop(min(rows)) if rows else []
    if len(station) < 2 or not rows:
        raise InputError(path, "there are no days below the header", "Check that the file was saved whole")
    if station[1] not in ("0", "1", "1440"):
        raise InputError(path, f"its time step is {station[1]}, not daily", "Give daily values, with tstep 0")
    hints = (path.suffix, " ".join(lines[:header]))
    kinds = [kind for hint in hints for word, kind in _SWAT_KINDS.items() if re.search(word, hint, re.I)]
    if not kinds and len(next(iter(rows.values()))) != 4:
        raise InputError(path, "it does not say what it holds", "Give it the extension .pcp, .tmp or .slr")
    variables = kinds[0] if kinds else ["tmax_c", "tmin_c"]
    if not variables:
        return pd.DataFrame(index=pd.DatetimeIndex([]))

    names = ["year", "day", *variables]
    for line, row in rows.items():
        if len(row) != len(names):
            raise InputError(
                path, f"line {line} has {len(row)} values", f"Each row needs: {', '.join(names)}"
            )
    table = Table(path, pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype=str))
    years, days = table.numbers("year"), table.numbers("day")
    plausible = years.between(1700, 2250) & days.between(1, 366)
    starts = (years.where(plausible, 1970).to_numpy(int) - 1970).astype("datetime64[Y]")
    dates = pd.DatetimeIndex(starts + (days.where(plausible, 1).to_numpy(int) - 1).astype("timedelta64[D]"))
    wrong = ~plausible | (years != np.asarray(dates.year))
    if wrong.any():
        raise table.error(
            wrong.idxmax(), "there is no such day", "Start each row with year and day of the year"
        )
    return pd.DataFrame({name: table.numbers(name) for name in variables}).set_axis(dates)
