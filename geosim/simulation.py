"""Running the simulator on many fields at once."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geosim.columns import ANNUAL_COLUMNS
from geosim.field import FieldReport
from geosim.soils.overlay import FieldSoils
from geosim.terrain.landscape import FieldTerrain
from geosim_core.management.schedule import built_in_managements
from geosim_core.screening.leaching_index import fall_winter_months, leaching_index_mm
from geosim_core.simulator import Outcome, Simulator
from geosim_core.weather.daily import Weather, calendar_year

_NAMES = [column.name for column in ANNUAL_COLUMNS]
_ABSENT_FLOWS = ("irrigation_mm", "tile_flow_mm", "n_tile_kg_ha")  # no management irrigates or drains


@dataclass(frozen=True)
class Job:
    report: FieldReport
    terrain: FieldTerrain
    soils: FieldSoils


def simulate_fields(
    jobs: list[Job], weather: Weather, threads: int | None, advance: Callable[[], None]
) -> pd.DataFrame:
    """Put each field's annual means into its report. Returns a row a year for the fields that ran."""
    managements = built_in_managements()
    simulator = Simulator(weather, managements)
    years, days = np.unique(calendar_year(weather.dates), return_counts=True)
    year_count = _year_count(weather.dates)
    monthly_mm = weather.monthly_precip_mm()
    fall_winter_mm = monthly_mm[fall_winter_months(weather.latitude_deg)].sum()

    def simulate(job: Job) -> np.ndarray | None:
        report, terrain = job.report, job.terrain
        with report.isolated("the simulation"):
            management = report.values["management"]
            group = job.soils.dominant.hydrologic_group
            report.values["curve_number"] = managements[management].curve_number_on(group)
            annual = np.zeros((len(years), len(_NAMES)))
            index_mm = 0.0
            for soil, weight in job.soils.weights.items():
                outcome = simulator.run(terrain.geometry, terrain.ls_factor, soil, management)
                if outcome.failed_balances:
                    report.fail(f"the balance of {' and '.join(outcome.failed_balances)} does not close")
                    return None
                annual += weight * np.column_stack([_annual_values(outcome, name) for name in _NAMES])
                index_mm += weight * leaching_index_mm(
                    monthly_mm.sum(), fall_winter_mm, soil.hydrologic_group
                )
            report.values |= dict(zip(_NAMES, annual.sum(axis=0) / year_count, strict=True))
            report.values["leaching_index_mm"] = index_mm
            return annual
        return None

    ids, tables = [], [np.empty((0, len(_NAMES)))]
    pool = ThreadPoolExecutor(threads or os.cpu_count())
    try:
        for job, annual in zip(jobs, pool.map(simulate, jobs), strict=True):
            advance()
            if annual is not None:
                ids.append(job.report.values["field_id"])
                tables.append(annual)
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for every field
    keys = {
        "field_id": pd.Series(ids).repeat(len(years)).to_numpy(),
        "year": np.tile(years, len(ids)),
        "days": np.tile(days, len(ids)),
    }
    return pd.DataFrame(keys | dict(zip(_NAMES, np.concatenate(tables).T, strict=True)))


def _annual_values(outcome: Outcome, name: str) -> np.ndarray:
    if name in _ABSENT_FLOWS:
        return np.zeros(len(outcome.totals))
    return outcome.storage_change_mm if name == "storage_change_mm" else outcome.totals[name]


def _year_count(dates: np.ndarray) -> float:
    """The length of the run, with each day counted as its share of its own year."""
    years = dates.astype("datetime64[Y]")
    return round(float((1 / ((years + 1).astype("datetime64[D]") - years).astype(float)).sum()), 9)
