"""The records that compiled code works on. Parameters, state and totals are kept apart."""

from typing import Any, TypeAlias

import numpy as np

# numba gives records attribute access, which no static type describes.
Record: TypeAlias = Any
Records: TypeAlias = Any


def _layout(floats: str, integers: str = "") -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype((np.record, fields))


def blank(layout: np.dtype, count: int) -> Records:
    """An array of records filled with zeros."""
    return np.zeros(count, layout)


# Parameters

WEATHER_DAY = _layout(
    """precip_mm tmax_c tmin_c tmean_c radiation_mj_m2 pet_mm pet_over_snow_mm half_hour_share
    long_term_tmean_c""",
    "period",
)

SITE = _layout(
    """unit_area_ha concentration_time_h erodibility ls_factor
    retention_dry_mm retention_average_mm retention_wet_mm saturated_wetness"""
)

LAYER = _layout(
    """top_mm bottom_mm mass_t_ha wilting_mm capacity_mm saturation_mm ksat_mm_h organic_c_pct
    percolating_share lateral_share runoff_weight evaporation_share damping humus_decay_per_day"""
)

CROP = _layout(
    """radiation_use_kg_ha_mj harvest_index light_extinction max_lai min_lai leaf_curve_a leaf_curve_b
    senescence_start height_m root_depth_mm base_c optimum_c yield_n_frac yield_p_frac
    young_n_frac mid_n_frac mature_n_frac young_p_frac mid_p_frac mature_p_frac
    residue_cover_ha_kg residue_decay_per_day""",
    "legume perennial",
)

OPERATION = _layout(
    "heat_units_c_d depth_mm share roughness_mm nitrate_kg_ha ammonium_kg_ha p_kg_ha", "day kind crop"
)

# State

POOLS = _layout(
    """water_mm temperature_c nitrate_kg_ha ammonium_kg_ha humus_n_kg_ha residue_n_kg_ha
    labile_p_kg_ha active_p_kg_ha stable_p_kg_ha humus_p_kg_ha residue_p_kg_ha residue_kg_ha"""
)


def _pool_columns(*names: str) -> tuple[int, ...]:
    return tuple((POOLS.names or ()).index(f"{name}_kg_ha") for name in names)


# Tillage, erosion and the balances treat many pools alike. They work on `amounts`, the same memory as the
# pools seen as a table of layers by these columns.
SOLID_N = _pool_columns("ammonium", "humus_n", "residue_n")
ALL_N = SOLID_N + _pool_columns("nitrate")
ALL_P = _pool_columns("labile_p", "active_p", "stable_p", "humus_p", "residue_p")
RESIDUE = _pool_columns("residue")


def as_amounts(pools: Records) -> np.ndarray:
    return pools.view(np.float64).reshape(len(pools), -1)


SURFACE = _layout(
    """snow_mm residue_kg_ha residue_n_kg_ha residue_p_kg_ha residue_cover_ha_kg residue_decay_per_day
    roughness_mm days_since_tillage"""
)

PLANT = _layout(
    """heat_units_c_d maturity leaf_development lai peak_lai height_m root_depth_mm
    shoot_kg_ha root_kg_ha n_kg_ha p_kg_ha""",
    "alive crop",
)

# Today's water movement through each layer, which carries the solutes.
FLOW = _layout("percolation_mm lateral_mm")

# Sums over a period; the `stored_` values are those at its end.
TOTALS = _layout(
    """precip_mm runoff_mm et_mm percolation_mm lateral_flow_mm stored_water_mm
    sediment_t_ha yield_t_ha
    n_fertilizer_kg_ha n_rain_kg_ha n_fixed_kg_ha n_runoff_kg_ha n_sediment_kg_ha n_leached_kg_ha
    n_lateral_kg_ha n_denitrified_kg_ha n_harvested_kg_ha stored_n_kg_ha
    p_fertilizer_kg_ha p_runoff_kg_ha p_sediment_kg_ha p_leached_kg_ha p_harvested_kg_ha stored_p_kg_ha"""
)
