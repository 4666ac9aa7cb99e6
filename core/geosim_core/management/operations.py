"""Carrying out one operation on the field."""

import numpy as np

from geosim_core.compiled import process
from geosim_core.management.tillage import till
from geosim_core.plants.life_cycle import cut, harvest, start_season
from geosim_core.records import Record, Records

PLANT, HARVEST, CUT, TILL, FERTILIZE = range(5)
KINDS = {"plant": PLANT, "harvest": HARVEST, "cut": CUT, "till": TILL, "fertilize": FERTILIZE}


@process
def operate(
    operation: Record,
    crops: Records,
    layers: Records,
    pools: Records,
    amounts: np.ndarray,
    surface: Record,
    plant: Record,
    totals: Record,
) -> None:
    if operation.kind == PLANT:
        start_season(plant, crops[operation.crop], operation, layers, pools, surface)
    elif operation.kind == HARVEST:
        harvest(plant, crops[plant.crop], layers, pools, surface, totals)
    elif operation.kind == CUT:
        cut(plant, crops[plant.crop], operation.share, totals)
    elif operation.kind == TILL:
        till(operation, layers, pools, amounts, surface)
    elif operation.kind == FERTILIZE:
        pools[0].nitrate_kg_ha += operation.nitrate_kg_ha
        pools[0].ammonium_kg_ha += operation.ammonium_kg_ha
        pools[0].labile_p_kg_ha += operation.p_kg_ha
        totals.n_fertilizer_kg_ha += operation.nitrate_kg_ha + operation.ammonium_kg_ha
        totals.p_fertilizer_kg_ha += operation.p_kg_ha
