"""Decay of residue and humus, which releases or ties up N and P (after EPIC, as SWAT+ writes it)."""

import math

import numpy as np

from geosim_core.compiled import process
from geosim_core.records import Record, Records

HUMUS_C_TO_N = 10.0
HUMUS_C_TO_P = 100.0
BURIED_DECAY_PER_DAY = 0.05

# Estimates. The first releases about 2 % of topsoil N a year in a humid climate (Haan 1996, chapter 2).
TOPSOIL_HUMUS_DECAY_PER_DAY = 1.5e-4
ACTIVE_HUMUS_DEPTH_MM = 400.0
RESIDUE_CARBON_FRAC = 0.42
HUMIFIED_SHARE = 0.15  # of the carbon in residue


def humus_decay_per_day(layers: Records) -> np.ndarray:
    """The rate in warm, moist soil. Subsoil humus is older and decays more slowly."""
    middle_mm = (layers["top_mm"] + layers["bottom_mm"]) / 2
    return TOPSOIL_HUMUS_DECAY_PER_DAY * np.exp(-middle_mm / ACTIVE_HUMUS_DEPTH_MM)


@process
def warmth_factor(temperature_c: float) -> float:
    """Microbial activity as a share of that in hot soil."""
    if temperature_c <= 0.0:
        return 0.0
    return 0.1 + 0.9 * temperature_c / (temperature_c + math.exp(9.93 - 0.312 * temperature_c))


@process
def moisture_factor(layer: Record, pool: Record) -> float:
    wetness = (pool.water_mm - layer.wilting_mm) / (layer.capacity_mm - layer.wilting_mm)
    return 0.1 + 0.9 * math.sqrt(min(max(wetness, 0.0), 1.0))


@process
def decay_surface_residue(layers: Records, pools: Records, surface: Record) -> None:
    activity = warmth_factor(pools[0].temperature_c) * moisture_factor(layers[1], pools[1])
    _decay_residue(surface, pools[0], surface.residue_decay_per_day * activity)


@process
def decay_in_soil(layer: Record, pool: Record, warmth: float) -> None:
    activity = math.sqrt(warmth * moisture_factor(layer, pool))
    share = layer.humus_decay_per_day * activity
    pool.ammonium_kg_ha += pool.humus_n_kg_ha * share
    pool.labile_p_kg_ha += pool.humus_p_kg_ha * share
    pool.humus_n_kg_ha *= 1.0 - share
    pool.humus_p_kg_ha *= 1.0 - share
    if pool.residue_kg_ha > 1.0:
        # Residue that is poor in N decays more slowly.
        c_to_n = RESIDUE_CARBON_FRAC * pool.residue_kg_ha / max(pool.residue_n_kg_ha, 1e-9)
        quality = math.exp(-0.693 * (min(max(c_to_n, 25.0), 100.0) - 25.0) / 25.0)
        _decay_residue(pool, pool, BURIED_DECAY_PER_DAY * quality * activity)


@process
def _decay_residue(holder: Record, pool: Record, share: float) -> None:
    """Decay a share of `holder`'s residue into `pool`.

    New humus takes its N and P from the residue first, then from the soil; what is left over is released.
    """
    humified_c_kg_ha = holder.residue_kg_ha * share * RESIDUE_CARBON_FRAC * HUMIFIED_SHARE
    pool.ammonium_kg_ha += holder.residue_n_kg_ha * share
    pool.labile_p_kg_ha += holder.residue_p_kg_ha * share
    holder.residue_kg_ha *= 1.0 - share
    holder.residue_n_kg_ha *= 1.0 - share
    holder.residue_p_kg_ha *= 1.0 - share

    ammonium_kg_ha = min(humified_c_kg_ha / HUMUS_C_TO_N, pool.ammonium_kg_ha)
    nitrate_kg_ha = min(humified_c_kg_ha / HUMUS_C_TO_N - ammonium_kg_ha, pool.nitrate_kg_ha)
    p_kg_ha = min(humified_c_kg_ha / HUMUS_C_TO_P, pool.labile_p_kg_ha)
    pool.ammonium_kg_ha -= ammonium_kg_ha
    pool.nitrate_kg_ha -= nitrate_kg_ha
    pool.labile_p_kg_ha -= p_kg_ha
    pool.humus_n_kg_ha += ammonium_kg_ha + nitrate_kg_ha
    pool.humus_p_kg_ha += p_kg_ha
