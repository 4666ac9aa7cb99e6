"""The day: every process, in the order in which it acts."""

import numpy as np

from geosim_core.balance import take_stock
from geosim_core.chemistry.nitrogen import denitrify, deposit, move_nitrate, nitrify
from geosim_core.chemistry.organic_matter import decay_in_soil, decay_surface_residue, warmth_factor
from geosim_core.chemistry.phosphorus import move_phosphorus, sorb
from geosim_core.chemistry.sediment_bound import lose_with_sediment
from geosim_core.compiled import kernel
from geosim_core.erosion.cover import cover_factor, settle
from geosim_core.erosion.musle import sediment_yield_t_ha
from geosim_core.management.operations import operate
from geosim_core.management.tillage import mix_biologically
from geosim_core.plants.growth import grow
from geosim_core.plants.uptake import take_nitrogen, take_phosphorus
from geosim_core.records import Record, Records
from geosim_core.water.evapotranspiration import evaporate, split_demand_mm, transpire
from geosim_core.water.peak_rate import peak_rate_mm_h
from geosim_core.water.percolation import percolate
from geosim_core.water.runoff import curve_number_runoff_mm, todays_retention_mm
from geosim_core.water.snow import fall_and_melt
from geosim_core.water.soil_temperature import update_temperature


@kernel
def simulate_days(
    days: Records,
    site: Record,
    layers: Records,
    crops: Records,
    operations: Records,
    pools: Records,
    amounts: np.ndarray,
    surface: Record,
    plant: Record,
    flows: Records,
    period_totals: Records,
) -> None:
    """Step one soil of one field through the days, and add each day to the totals of its period."""
    next_operation = 0
    for today in range(len(days)):
        day = days[today]
        totals = period_totals[day.period]

        # Management
        while next_operation < len(operations) and operations[next_operation].day == today:
            operate(operations[next_operation], crops, layers, pools, amounts, surface, plant, totals)
            next_operation += 1
        mix_biologically(layers, amounts, today)

        # Water reaches the soil, and runs off or soaks in
        rain_mm, melt_mm = fall_and_melt(surface, day)
        update_temperature(layers, pools, surface, plant, day)
        water_mm = rain_mm + melt_mm
        runoff_mm = 0.0
        if water_mm > 0.0:
            runoff_mm = curve_number_runoff_mm(water_mm, todays_retention_mm(site, layers, pools))
        runoff_mm += percolate(layers, pools, flows, water_mm - runoff_mm)
        totals.precip_mm += day.precip_mm
        totals.runoff_mm += runoff_mm
        totals.percolation_mm += flows[-1].percolation_mm
        for i in range(len(layers)):
            totals.lateral_flow_mm += flows[i].lateral_mm

        # Erosion
        if runoff_mm > 0.0 and water_mm > 0.0:
            rain_share = rain_mm / water_mm
            peak_mm_h = peak_rate_mm_h(runoff_mm, rain_share, day.half_hour_share, site.concentration_time_h)
            cover = cover_factor(plant, surface, layers, pools)
            sediment_t_ha = sediment_yield_t_ha(site, runoff_mm, peak_mm_h, cover, surface.snow_mm)
            totals.sediment_t_ha += sediment_t_ha
            lose_with_sediment(layers, amounts, sediment_t_ha, totals)
        settle(surface, rain_mm)

        # Dissolved N and P follow the water
        deposit(pools, water_mm, runoff_mm, totals)
        move_nitrate(layers, pools, flows, runoff_mm, totals)
        move_phosphorus(layers, pools, flows, runoff_mm, totals)

        # Transformations
        decay_surface_residue(layers, pools, surface)
        for i in range(len(layers)):
            warmth = warmth_factor(pools[i].temperature_c)
            decay_in_soil(layers[i], pools[i], warmth)
            nitrify(layers[i], pools[i])
            totals.n_denitrified_kg_ha += denitrify(layers[i], pools[i], flows[i], warmth)
            sorb(pools[i])

        # Evaporation and growth
        pet_mm = day.pet_over_snow_mm if surface.snow_mm > 0.5 else day.pet_mm
        soil_demand_mm, plant_demand_mm = split_demand_mm(pet_mm, plant.lai, surface.residue_kg_ha)
        totals.et_mm += evaporate(layers, pools, surface, soil_demand_mm)
        if plant.alive:
            crop = crops[plant.crop]
            transpired_mm = transpire(layers, pools, plant.root_depth_mm, plant_demand_mm)
            totals.et_mm += transpired_mm
            water_stress = transpired_mm / plant_demand_mm if plant_demand_mm > 0.0 else 1.0
            grow(plant, crop, day, water_stress, layers[-1].bottom_mm)
            take_nitrogen(plant, crop, layers, pools, totals)
            take_phosphorus(plant, crop, layers, pools)

        if today == len(days) - 1 or days[today + 1].period != day.period:
            take_stock(pools, amounts, surface, plant, totals)
