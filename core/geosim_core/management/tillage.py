"""Mixing of the soil by tools (Opus manual, Group E) and by animals."""

import numpy as np

from geosim_core.compiled import process
from geosim_core.records import ALL_N, ALL_P, RESIDUE, Record, Records
from geosim_core.soil.depth import share_above

_MIXED = ALL_N + ALL_P + RESIDUE

# Without this, P from litter and fertiliser piles up in the top 10 mm of untilled land.
BIOLOGICAL_MIXING_PER_YEAR = 0.2  # SWAT's default, unverified
BIOLOGICAL_DEPTH_MM = 200.0
BIOLOGICAL_STEP_DAYS = 30


@process
def mix(layers: Records, amounts: np.ndarray, depth_mm: float, share: float) -> None:
    """Take a share of everything down to a depth, and spread it evenly through that soil."""
    mass_t_ha = 0.0
    for i in range(len(layers)):
        mass_t_ha += layers[i].mass_t_ha * share_above(layers[i], depth_mm)
    for column in _MIXED:
        lifted_kg_ha = 0.0
        for i in range(len(layers)):
            taken_kg_ha = amounts[i, column] * share * share_above(layers[i], depth_mm)
            amounts[i, column] -= taken_kg_ha
            lifted_kg_ha += taken_kg_ha
        for i in range(len(layers)):
            amounts[i, column] += (
                lifted_kg_ha * layers[i].mass_t_ha * share_above(layers[i], depth_mm) / mass_t_ha
            )


@process
def mix_biologically(layers: Records, amounts: np.ndarray, day_number: int) -> None:
    if day_number % BIOLOGICAL_STEP_DAYS == 0:
        mix(layers, amounts, BIOLOGICAL_DEPTH_MM, BIOLOGICAL_MIXING_PER_YEAR * BIOLOGICAL_STEP_DAYS / 365)


@process
def till(operation: Record, layers: Records, pools: Records, amounts: np.ndarray, surface: Record) -> None:
    """Mix the soil, bury residue, and leave the surface rough and loose."""
    mix(layers, amounts, operation.depth_mm, operation.share)
    depth_mm = min(operation.depth_mm, layers[-1].bottom_mm)
    for i in range(len(layers)):
        tilled_mm = (layers[i].bottom_mm - layers[i].top_mm) * share_above(layers[i], depth_mm)
        buried = operation.share * tilled_mm / depth_mm
        pools[i].residue_kg_ha += surface.residue_kg_ha * buried
        pools[i].residue_n_kg_ha += surface.residue_n_kg_ha * buried
        pools[i].residue_p_kg_ha += surface.residue_p_kg_ha * buried
    surface.residue_kg_ha *= 1.0 - operation.share
    surface.residue_n_kg_ha *= 1.0 - operation.share
    surface.residue_p_kg_ha *= 1.0 - operation.share
    surface.roughness_mm = operation.roughness_mm
    surface.days_since_tillage = 0.0
