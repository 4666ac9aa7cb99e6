"""A weather record, and the days that the simulator steps through."""

from dataclasses import dataclass

import numpy as np

from geosim_core.records import WEATHER_DAY, Records, blank
from geosim_core.water.peak_rate import half_hour_share
from geosim_core.weather import radiation

WARM_UP_YEARS = 4


@dataclass(frozen=True, eq=False)
class Weather:
    """At least a year of consecutive days with no gap, except in radiation, where NaN is estimated."""

    dates: np.ndarray  # datetime64[D]
    precip_mm: np.ndarray
    tmax_c: np.ndarray
    tmin_c: np.ndarray
    radiation_mj_m2: np.ndarray
    latitude_deg: float
    elevation_m: float

    def monthly_precip_mm(self) -> np.ndarray:
        """The mean of each month, from January."""
        months = self.dates.astype("datetime64[M]")
        month_days = ((months + 1).astype("datetime64[D]") - months).astype(float)
        calendar_month = months.astype(int) % 12
        return np.bincount(calendar_month, self.precip_mm) / np.bincount(calendar_month, 1 / month_days)


def calendar_year(dates: np.ndarray) -> np.ndarray:
    return dates.astype("datetime64[Y]").astype(int) + 1970


def day_of_year(dates: np.ndarray) -> np.ndarray:
    return (dates - dates.astype("datetime64[Y]")).astype(int) + 1


def simulated_days(weather: Weather, periods: np.ndarray) -> tuple[np.ndarray, Records]:
    """The dates and weather of the warm-up, which is period 0, and then of the record.

    The warm-up replays the record's first years, so that no year is lost to it. `periods` numbers the
    reporting period of each day of the record, from 1.
    """
    year_days = 365.25
    warm_up_days = round(WARM_UP_YEARS * year_days)
    replayed_days = round(min(max(len(weather.dates) // 365, 1), WARM_UP_YEARS) * year_days)
    replay = np.minimum(np.arange(warm_up_days) % replayed_days, len(weather.dates) - 1)
    record = _weather_terms(weather)
    days = record[np.append(replay, np.arange(len(record)))]
    days["period"][warm_up_days:] = periods
    return weather.dates[0] + np.arange(-warm_up_days, len(record)), days


def _weather_terms(weather: Weather) -> Records:
    tmax_c, tmin_c, elevation_m = weather.tmax_c, weather.tmin_c, weather.elevation_m
    top_mj_m2 = radiation.extraterrestrial_mj_m2(day_of_year(weather.dates), weather.latitude_deg)
    solar_mj_m2 = np.where(
        np.isnan(weather.radiation_mj_m2),
        radiation.estimate_radiation_mj_m2(tmax_c, tmin_c, top_mj_m2, elevation_m),
        weather.radiation_mj_m2,
    )
    clear_mj_m2 = radiation.clear_sky_mj_m2(top_mj_m2, elevation_m)
    longwave_mj_m2 = radiation.net_longwave_mj_m2(tmax_c, tmin_c, solar_mj_m2, clear_mj_m2)

    days = blank(WEATHER_DAY, len(weather.dates))
    days["precip_mm"], days["tmax_c"], days["tmin_c"] = weather.precip_mm, tmax_c, tmin_c
    days["tmean_c"] = (tmax_c + tmin_c) / 2
    days["long_term_tmean_c"] = days["tmean_c"].mean()
    days["radiation_mj_m2"] = solar_mj_m2
    days["half_hour_share"] = half_hour_share(weather.precip_mm)
    for name, albedo in (("pet_mm", radiation.CROP_ALBEDO), ("pet_over_snow_mm", radiation.SNOW_ALBEDO)):
        net_mj_m2 = (1 - albedo) * solar_mj_m2 - longwave_mj_m2
        days[name] = radiation.priestley_taylor_mm(net_mj_m2, days["tmean_c"], elevation_m)
    return days
