"""A column of dates in one of the usual spellings."""

import pandas as pd

from geosim.read.text import Table

_SPELLINGS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)
_TIME_OF_DAY = r"[T ]\d{1,2}:\d\d.*$"


def parse_dates(table: Table, column: str) -> pd.DatetimeIndex:
    """The whole column decides between day first and month first."""
    texts = table.cells[column]
    words = (
        texts.str.replace(_TIME_OF_DAY, "", regex=True).str.replace(r"[\s/.,-]+", " ", regex=True).str.strip()
    )
    readings = [pd.to_datetime(words, format=spelling, errors="coerce") for spelling in _SPELLINGS]
    whole = [reading for reading in readings if reading.notna().all()]
    mend = "Write every date as year-month-day, like 1996-01-31"
    if not whole:
        line = max(readings, key=lambda reading: reading.count()).isna().idxmax()
        raise table.error(line, f"'{texts[line]}' is not a date with a four-digit year", mend)
    for other in whole[1:]:
        differs = other != whole[0]
        if differs.any():
            line = differs.idxmax()
            raise table.error(line, f"'{texts[line]}' may have the day or the month first", mend)
    return pd.DatetimeIndex(whole[0].to_numpy())
