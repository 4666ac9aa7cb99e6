"""Growth from heat units and intercepted radiation (Williams and Kissel 1991, 4-2.3.5, as SWAT writes it)."""

import math

from geosim_core.compiled import process
from geosim_core.plants.uptake import nitrogen_stress
from geosim_core.records import Record

ACTIVE_RADIATION_SHARE = 0.5
SEEDLING_LAI = 0.05
SEEDLING_ROOT_MM = 50.0
REGROWTH_PER_DAY = 0.08  # how fast a perennial closes the gap to its seasonal leaf area; an estimate


@process
def temperature_stress(crop: Record, tmean_c: float) -> float:
    """1 at the optimum, 0 at the base temperature and as far above the optimum (EPIC, unverified)."""
    warmth = (tmean_c - crop.base_c) / (crop.optimum_c - crop.base_c)
    return math.sin(math.pi / 2 * warmth) if 0.0 < warmth < 2.0 else 0.0


@process
def grow(plant: Record, crop: Record, day: Record, water_stress: float, soil_depth_mm: float) -> None:
    """One day's development, biomass, leaves and roots. A stress of 1 is none."""
    if plant.maturity >= 1.0 or day.tmean_c <= crop.base_c:
        return
    plant.maturity = min(plant.maturity + (day.tmean_c - crop.base_c) / plant.heat_units_c_d, 1.0)
    climate_stress = min(water_stress, temperature_stress(crop, day.tmean_c))
    stress = min(climate_stress, nitrogen_stress(plant, crop))
    intercepted = 1.0 - math.exp(-crop.light_extinction * (plant.lai + SEEDLING_LAI))
    light_mj_m2 = ACTIVE_RADIATION_SHARE * day.radiation_mj_m2 * intercepted
    growth_kg_ha = crop.radiation_use_kg_ha_mj * light_mj_m2 * stress

    curve = math.exp(crop.leaf_curve_a - crop.leaf_curve_b * plant.maturity)
    development = plant.maturity / (plant.maturity + curve)
    green = min((1.0 - plant.maturity) / (1.0 - crop.senescence_start), 1.0)
    root_share = 0.4 - 0.2 * plant.maturity
    if crop.perennial:
        plant.root_kg_ha += growth_kg_ha * root_share
        plant.shoot_kg_ha += growth_kg_ha * (1.0 - root_share)
        seasonal_lai = crop.min_lai + (crop.max_lai - crop.min_lai) * development * green
        regrowth = (seasonal_lai - plant.lai) * REGROWTH_PER_DAY * climate_stress
        plant.lai = min(plant.lai + regrowth, seasonal_lai)
    else:
        biomass_kg_ha = plant.shoot_kg_ha + plant.root_kg_ha + growth_kg_ha
        plant.root_kg_ha = biomass_kg_ha * root_share
        plant.shoot_kg_ha = biomass_kg_ha - plant.root_kg_ha
        plant.peak_lai += (development - plant.leaf_development) * crop.max_lai * math.sqrt(stress)
        plant.lai = plant.peak_lai * green
        plant.height_m = crop.height_m * math.sqrt(development)
        reach_mm = max(crop.root_depth_mm * min(2.5 * plant.maturity, 1.0), SEEDLING_ROOT_MM)
        plant.root_depth_mm = min(reach_mm, soil_depth_mm)
    plant.leaf_development = development
