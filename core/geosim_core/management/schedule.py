"""A management's rotation laid out on the days of a run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geosim_core.data import table
from geosim_core.management.operations import KINDS
from geosim_core.plants.crop import crop_records
from geosim_core.records import OPERATION, Records, blank
from geosim_core.weather.daily import WARM_UP_YEARS, calendar_year, day_of_year

# Estimates.
NITRATE_SHARE = 0.25  # of fertiliser N, as in urea-ammonium nitrate
SEASON_USED = 0.92  # the cultivar ripens on this share of an average season's heat
PERENNIAL_YEAR_START = (1, 15)


@dataclass(frozen=True)
class Management:
    """A row of data/managements.toml, which explains the keys."""

    source: str
    curve_number: str
    manning_n: float
    labile_p_mg_kg: float
    operations: list[dict[str, Any]]
    perennial: str | None = None

    def curve_number_on(self, hydrologic_group: str) -> float:
        return float(table("curve_numbers")[self.curve_number][hydrologic_group])


def built_in_managements() -> dict[str, Management]:
    return {name: Management(**row) for name, row in table("managements").items()}


def schedule(
    management: Management, dates: np.ndarray, tmean_c: np.ndarray, latitude_deg: float
) -> tuple[Records, Records]:
    """The crops, and the operations in order. The rotation begins in the first year after the warm-up."""
    steps = list(management.operations)
    rotation_years = max((step["year"] for step in steps), default=1)
    if management.perennial:
        regrow = {"date": PERENNIAL_YEAR_START, "do": "plant", "crop": management.perennial}
        steps += [{"year": year + 1, **regrow} for year in range(rotation_years)]
    crop_names = sorted({step["crop"] for step in steps if "crop" in step})

    first_year, last_year = calendar_year(dates[[0, -1]])
    shift_months = 6 if latitude_deg < 0 else 0
    dated = [
        (_date(year, step["date"], shift_months), step)
        for year in range(first_year - 1, last_year + 3)
        for step in steps
        if (year - first_year - WARM_UP_YEARS) % rotation_years == step["year"] - 1
    ]
    dated.sort(key=lambda pair: pair[0])
    season_ends = np.array([date for date, step in dated if step["do"] in ("harvest", "plant")])
    dated = [(date, step) for date, step in dated if dates[0] <= date <= dates[-1]]

    heat_by_crop = {name: _mean_daily_heat_c(name, dates, tmean_c) for name in crop_names}
    operations = blank(OPERATION, len(dated))
    for operation, (date, step) in zip(operations, dated, strict=True):
        operation.day = (date - dates[0]).astype(int)
        operation.kind = KINDS[step["do"]]
        if step["do"] == "plant":
            crop = table("crops")[step["crop"]]
            season = np.arange(date, min([date + 365, *season_ends[season_ends > date]]))
            heat_c_d = heat_by_crop[step["crop"]][day_of_year(season)].sum()
            operation.crop = crop_names.index(step["crop"])
            operation.heat_units_c_d = max(
                heat_c_d * (1 if crop["perennial"] else SEASON_USED), crop["min_heat_units_c_d"]
            )
        elif step["do"] == "till":
            tool = table("tillage")[step["tool"]]
            operation.depth_mm, operation.share = tool["depth_mm"], tool["mixing"]
            operation.roughness_mm = tool["roughness_mm"]
        elif step["do"] == "cut":
            operation.share = step["share"]
        elif step["do"] == "fertilize":
            operation.nitrate_kg_ha = step["n_kg_ha"] * NITRATE_SHARE
            operation.ammonium_kg_ha = step["n_kg_ha"] * (1 - NITRATE_SHARE)
            operation.p_kg_ha = step["p_kg_ha"]
    return crop_records(crop_names), operations


def _date(year: int, month_and_day: tuple[int, int], shift_months: int) -> np.datetime64:
    month, day = month_and_day
    return np.datetime64(int(year - 1970) * 12 + month - 1 + shift_months, "M") + np.timedelta64(day - 1, "D")


def _mean_daily_heat_c(crop_name: str, dates: np.ndarray, tmean_c: np.ndarray) -> np.ndarray:
    """Degrees above the crop's base in an average year, indexed by day of the year."""
    heat_c = (tmean_c - table("crops")[crop_name]["base_c"]).clip(0)
    days = day_of_year(dates)
    return np.bincount(days, heat_c, minlength=367) / np.bincount(days, minlength=367).clip(1)
