"""Setting up a field for the daily loop."""

from dataclasses import dataclass

import numpy as np

from geosim_core.balance import failed_balances
from geosim_core.erosion.cover import SMOOTH_ROUGHNESS_MM
from geosim_core.erosion.musle import stony_erodibility
from geosim_core.geometry import FieldGeometry
from geosim_core.management.schedule import Management, schedule
from geosim_core.records import FLOW, PLANT, SITE, SURFACE, TOTALS, Record, Records, as_amounts, blank
from geosim_core.simulate import simulate_days
from geosim_core.soil.description import Soil
from geosim_core.soil.layers import build_layers, initial_pools
from geosim_core.water.peak_rate import concentration_time_h
from geosim_core.water.percolation import set_drainage_shares
from geosim_core.water.runoff import set_retention
from geosim_core.weather.daily import Weather, calendar_year, simulated_days

# An established stand, which the warm-up then adapts to the site. Estimates.
ESTABLISHED_LITTER_KG_HA = 4000.0
ESTABLISHED_ROOTS_KG_HA = 4000.0
UNDISTURBED_DAYS = 36500.0


@dataclass(frozen=True, eq=False)
class Outcome:
    totals: Records  # a row a period
    storage_change_mm: np.ndarray
    failed_balances: list[str]


class Simulator:
    """Runs fields under one weather record. Threads may share it."""

    def __init__(self, weather: Weather, managements: dict[str, Management], daily: bool = False) -> None:
        """Totals are by calendar year, or by day if `daily`."""
        years = calendar_year(weather.dates)
        periods = np.arange(len(years)) + 1 if daily else years - years[0] + 1
        dates, self._days = simulated_days(weather, periods)
        self._managements = managements
        self._schedules = {
            name: schedule(management, dates, self._days["tmean_c"], weather.latitude_deg)
            for name, management in managements.items()
        }
        self._layers: dict[Soil, Records] = {}

    def run(self, geometry: FieldGeometry, ls_factor: float, soil: Soil, management_name: str) -> Outcome:
        management = self._managements[management_name]
        crops, operations = self._schedules[management_name]
        if soil not in self._layers:
            self._layers[soil] = build_layers(soil)
        layers = self._layers[soil].copy()
        set_drainage_shares(layers, geometry.plane_slope_pct, geometry.plane_length_m)

        site = blank(SITE, 1)[0]
        site.unit_area_ha = geometry.unit_area_ha
        site.concentration_time_h = concentration_time_h(geometry, management.manning_n)
        site.erodibility = stony_erodibility(soil.k_factor, soil.surface_rock_pct)
        site.ls_factor = ls_factor
        set_retention(site, layers, management.curve_number_on(soil.hydrologic_group))

        pools = initial_pools(layers, management.labile_p_mg_kg, self._days["long_term_tmean_c"][0])
        surface, plant = blank(SURFACE, 1)[0], blank(PLANT, 1)[0]
        surface.roughness_mm = SMOOTH_ROUGHNESS_MM
        if management.perennial:
            _establish(crops[0], surface, plant)
        flows = blank(FLOW, len(layers))
        totals = blank(TOTALS, self._days["period"][-1] + 1)
        simulate_days(
            self._days,
            site,
            layers,
            crops,
            operations,
            pools,
            as_amounts(pools),
            surface,
            plant,
            flows,
            totals,
        )
        return Outcome(totals[1:], np.diff(totals["stored_water_mm"]), failed_balances(totals))


def _establish(crop: Record, surface: Record, plant: Record) -> None:
    surface.days_since_tillage = UNDISTURBED_DAYS
    surface.residue_kg_ha = ESTABLISHED_LITTER_KG_HA
    surface.residue_n_kg_ha = ESTABLISHED_LITTER_KG_HA * crop.mature_n_frac
    surface.residue_p_kg_ha = ESTABLISHED_LITTER_KG_HA * crop.mature_p_frac
    surface.residue_cover_ha_kg = crop.residue_cover_ha_kg
    surface.residue_decay_per_day = crop.residue_decay_per_day
    plant.root_kg_ha = ESTABLISHED_ROOTS_KG_HA
    plant.n_kg_ha = ESTABLISHED_ROOTS_KG_HA * crop.mature_n_frac
    plant.p_kg_ha = ESTABLISHED_ROOTS_KG_HA * crop.mature_p_frac
