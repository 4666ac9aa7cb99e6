"""What a field holds, and the check that water, N and P are conserved."""

import numpy as np

from geosim_core.compiled import process
from geosim_core.records import ALL_N, ALL_P, Record, Records

TOLERANCE = 1e-6  # of the inputs
ROUNDING = 1e-11  # of the store; decides only where a period has next to no inputs

_BALANCES = {
    "water": ("stored_water_mm", "precip_mm", "runoff_mm et_mm percolation_mm lateral_flow_mm"),
    "nitrogen": (
        "stored_n_kg_ha",
        "n_fertilizer_kg_ha n_rain_kg_ha n_fixed_kg_ha",
        "n_runoff_kg_ha n_sediment_kg_ha n_leached_kg_ha n_lateral_kg_ha "
        "n_denitrified_kg_ha n_harvested_kg_ha",
    ),
    "phosphorus": (
        "stored_p_kg_ha",
        "p_fertilizer_kg_ha",
        "p_runoff_kg_ha p_sediment_kg_ha p_leached_kg_ha p_harvested_kg_ha",
    ),
}


@process
def take_stock(pools: Records, amounts: np.ndarray, surface: Record, plant: Record, totals: Record) -> None:
    """Add up the pools themselves, independently of the flows that are booked."""
    totals.stored_water_mm = surface.snow_mm
    totals.stored_n_kg_ha = surface.residue_n_kg_ha + plant.n_kg_ha
    totals.stored_p_kg_ha = surface.residue_p_kg_ha + plant.p_kg_ha
    for i in range(len(pools)):
        totals.stored_water_mm += pools[i].water_mm
        for column in ALL_N:
            totals.stored_n_kg_ha += amounts[i, column]
        for column in ALL_P:
            totals.stored_p_kg_ha += amounts[i, column]


def failed_balances(totals: Records) -> list[str]:
    """The substances that do not balance in every period. Row 0, the warm-up, gives the opening stores."""
    failed = []
    for substance, (store, inputs, outputs) in _BALANCES.items():
        gained = sum(totals[name][1:] for name in inputs.split())
        lost = sum(totals[name][1:] for name in outputs.split())
        error = np.abs(gained - lost - np.diff(totals[store]))
        if not np.all(error <= TOLERANCE * gained + ROUNDING * totals[store][1:]):  # NaN fails too
            failed.append(substance)
    return failed
