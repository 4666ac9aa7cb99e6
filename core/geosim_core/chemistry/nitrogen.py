"""Mineral nitrogen: nitrification, denitrification, and nitrate carried by water."""

import math

from geosim_core.compiled import process
from geosim_core.records import Record, Records

RAIN_N_MG_L = 0.8  # Opus manual, line B01
KG_HA_PER_MM_MG_L = 0.01
NITRIFICATION_AT_35C_PER_DAY = 0.04 * 24  # Haan 1996, Table 5.1
# SWAT's defaults, unverified.
DENITRIFICATION_PER_DAY_PCT_C = 1.4
RUNOFF_CONCENTRATION_SHARE = 0.2  # nitrate in runoff, as a share of that in the water that soaks in


@process
def nitrify(layer: Record, pool: Record) -> None:
    """Ammonium to nitrate (Watts and Hanks 1978; Haan 1996, equations 3.35-3.42)."""
    temperature_c = pool.temperature_c
    if temperature_c < 10.0:
        warmth = 0.0105 * temperature_c + 0.00095 * temperature_c**2 if temperature_c > 0.0 else 0.0
    else:
        warmth = max(min(0.032 * temperature_c - 0.12, 4.5 - 0.1 * temperature_c), 0.0)
    filled = pool.water_mm / layer.saturation_mm
    moisture = max(min(filled / 0.9, 10.0 - 10.0 * filled), 0.0)
    nitrified_kg_ha = (
        pool.ammonium_kg_ha * moisture * (1.0 - math.exp(-NITRIFICATION_AT_35C_PER_DAY * warmth))
    )
    pool.ammonium_kg_ha -= nitrified_kg_ha
    pool.nitrate_kg_ha += nitrified_kg_ha


@process
def denitrify(layer: Record, pool: Record, flow: Record, warmth: float) -> float:
    """Nitrate to gas, by carbon and warmth, while the layer lacks air. Returns the loss in kg/ha.

    A layer lacks air for the time that the day's flow needs to pass it, or as far as its large pores are
    still full at the end of the day.
    """
    passing = flow.percolation_mm / (24.0 * layer.ksat_mm_h)
    standing = (pool.water_mm - layer.capacity_mm) / (layer.saturation_mm - layer.capacity_mm)
    airless_days = min(max(passing, standing), 1.0)
    if airless_days < 1e-6:
        return 0.0
    rate_per_day = DENITRIFICATION_PER_DAY_PCT_C * warmth * layer.organic_c_pct
    lost_kg_ha = pool.nitrate_kg_ha * (1.0 - math.exp(-rate_per_day * airless_days))
    pool.nitrate_kg_ha -= lost_kg_ha
    return lost_kg_ha


@process
def deposit(pools: Records, water_mm: float, runoff_mm: float, totals: Record) -> None:
    """Nitrate in rain and melt. Water that runs off keeps its own."""
    kg_ha_per_mm = RAIN_N_MG_L * KG_HA_PER_MM_MG_L
    totals.n_rain_kg_ha += water_mm * kg_ha_per_mm
    totals.n_runoff_kg_ha += runoff_mm * kg_ha_per_mm
    pools[0].nitrate_kg_ha += max(water_mm - runoff_mm, 0.0) * kg_ha_per_mm


@process
def move_nitrate(layers: Records, pools: Records, flows: Records, runoff_mm: float, totals: Record) -> None:
    """Flush each layer in turn (Williams and Kissel 1991, equation 7), and split what leaves by flow."""
    inflow_kg_ha = 0.0
    for i in range(len(layers)):
        layer, pool, flow = layers[i], pools[i], flows[i]
        pool.nitrate_kg_ha += inflow_kg_ha
        inflow_kg_ha = 0.0
        mixed_runoff_mm = RUNOFF_CONCENTRATION_SHARE * runoff_mm if i == 0 else 0.0
        outflow_mm = flow.percolation_mm + flow.lateral_mm + mixed_runoff_mm
        if outflow_mm < 1e-9:
            continue
        moved_kg_ha = pool.nitrate_kg_ha * (
            1.0 - math.exp(-outflow_mm / (layer.saturation_mm - layer.wilting_mm))
        )
        pool.nitrate_kg_ha -= moved_kg_ha
        totals.n_runoff_kg_ha += moved_kg_ha * mixed_runoff_mm / outflow_mm
        totals.n_lateral_kg_ha += moved_kg_ha * flow.lateral_mm / outflow_mm
        inflow_kg_ha = moved_kg_ha * flow.percolation_mm / outflow_mm
    totals.n_leached_kg_ha += inflow_kg_ha
