"""Whether daily values can be weather, in the units that geosim expects."""

import pandas as pd

from geosim.errors import InputError, listing
from geosim_core.weather.radiation import extraterrestrial_mj_m2

LIMITS = {"precip_mm": (0, 1900), "tmax_c": (-80, 60), "tmin_c": (-90, 45), "radiation_mj_m2": (0, 50)}
USUAL_ANNUAL_MM = (100, 3500)
EXTREME_DAY_MM = 400
SUNSHINE_SHARES = (0.23, 0.85)  # of a year's radiation at the top of the atmosphere


def check_limits(days: pd.DataFrame, sources: dict[str, str]) -> None:
    for variable, (low, high) in LIMITS.items():
        wrong = (days[variable] < low) | (days[variable] > high)
        if wrong.any():
            date = wrong.idxmax()
            cause = f"{variable} is {days.loc[date, variable]:g} on {date:%Y-%m-%d}, outside {low} to {high}"
            mend = "Use mm, degrees Celsius and MJ/m2 a day, and leave a missing value blank or -99"
            raise InputError(sources[variable], cause, mend)


def check_radiation(days: pd.DataFrame, latitude_deg: float, source: str) -> None:
    """A wrong unit passes the daily limits, but starves or doubles the crop, and the erosion with it."""
    top_mj_m2 = extraterrestrial_mj_m2(days.index.day_of_year.to_numpy(), latitude_deg)
    measured = days.assign(top_mj_m2=top_mj_m2).dropna()
    for year, group in measured.groupby(measured.index.year):
        mean_mj_m2, mean_top_mj_m2 = group["radiation_mj_m2"].mean(), group["top_mj_m2"].mean()
        if len(group) >= 180 and not SUNSHINE_SHARES[0] < mean_mj_m2 / mean_top_mj_m2 < SUNSHINE_SHARES[1]:
            cause = f"radiation averages {mean_mj_m2:.1f} in {year}, not about {mean_top_mj_m2 / 2:.0f}"
            raise InputError(source, cause, "Give it in MJ/m2 a day, or leave it out to have it estimated")


def check_rain(rain_mm: pd.Series, warnings: list[str]) -> None:
    annual_mm = rain_mm.mean() * 365.25
    if not USUAL_ANNUAL_MM[0] <= annual_mm <= USUAL_ANNUAL_MM[1]:
        warnings.append(
            f"The weather has {annual_mm:,.0f} mm of rain a year. Is it in inches, or tenths of a mm?"
        )
    elif rain_mm.max() > EXTREME_DAY_MM:
        warnings.append(
            f"Check the {rain_mm.max():g} mm of rain on {rain_mm.idxmax():%Y-%m-%d}: it sways the means."
        )
    by_year = rain_mm.groupby(rain_mm.index.year)
    dry = (by_year.sum() < annual_mm / 10) & (by_year.size() >= 365)
    if dry.any():
        warnings.append(
            f"There is next to no rain in {listing(dry.index[dry])}. Is missing rain written as 0?"
        )
