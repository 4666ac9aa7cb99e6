"""Planting, harvest, cutting and the yearly dieback of perennials: where plant matter comes from and goes."""

from geosim_core.compiled import process
from geosim_core.plants.growth import SEEDLING_ROOT_MM
from geosim_core.records import Record, Records
from geosim_core.soil.depth import root_share

# Estimates.
MAX_HARVESTED_SHARE = 0.8  # of the plant's N and P
ROOT_TURNOVER_PER_YEAR = 0.4


@process
def start_season(
    plant: Record, crop: Record, operation: Record, layers: Records, pools: Records, surface: Record
) -> None:
    """Sow an annual, or let a perennial die back and begin its year."""
    if plant.alive:
        _shed(plant, crop, 1.0, ROOT_TURNOVER_PER_YEAR if crop.perennial else 1.0, layers, pools, surface)
    plant.alive = 1
    plant.crop = operation.crop
    plant.heat_units_c_d = operation.heat_units_c_d
    plant.maturity = plant.leaf_development = plant.peak_lai = 0.0
    plant.lai = crop.min_lai
    plant.height_m = crop.height_m if crop.perennial else 0.0
    root_depth_mm = crop.root_depth_mm if crop.perennial else SEEDLING_ROOT_MM
    plant.root_depth_mm = min(root_depth_mm, layers[-1].bottom_mm)


@process
def harvest(
    plant: Record, crop: Record, layers: Records, pools: Records, surface: Record, totals: Record
) -> None:
    """Take the yield, and leave the rest of the plant as residue."""
    filled = min(max(2.5 * (plant.maturity - 0.5), 0.0), 1.0)  # grain fills from 50 to 90 % of the season
    yield_kg_ha = plant.shoot_kg_ha * crop.harvest_index * filled
    _remove(plant, crop, yield_kg_ha, MAX_HARVESTED_SHARE, totals)
    _shed(plant, crop, 1.0, 1.0, layers, pools, surface)
    plant.alive = 0
    plant.lai = plant.peak_lai = plant.height_m = 0.0


@process
def cut(plant: Record, crop: Record, share: float, totals: Record) -> None:
    """Take a share of the shoots, and let the plant regrow."""
    yield_kg_ha = plant.shoot_kg_ha * share
    if yield_kg_ha > 0.0:
        _remove(plant, crop, yield_kg_ha, yield_kg_ha / (plant.shoot_kg_ha + plant.root_kg_ha), totals)
        plant.lai *= 1.0 - share


@process
def _remove(plant: Record, crop: Record, yield_kg_ha: float, max_share: float, totals: Record) -> None:
    n_kg_ha = min(yield_kg_ha * crop.yield_n_frac, max_share * plant.n_kg_ha)
    p_kg_ha = min(yield_kg_ha * crop.yield_p_frac, max_share * plant.p_kg_ha)
    plant.shoot_kg_ha -= yield_kg_ha
    plant.n_kg_ha -= n_kg_ha
    plant.p_kg_ha -= p_kg_ha
    totals.yield_t_ha += yield_kg_ha / 1000
    totals.n_harvested_kg_ha += n_kg_ha
    totals.p_harvested_kg_ha += p_kg_ha


@process
def _shed(
    plant: Record,
    crop: Record,
    shoot_loss: float,
    root_loss: float,
    layers: Records,
    pools: Records,
    surface: Record,
) -> None:
    """Turn shares of the shoots into surface residue, and of the roots into buried residue."""
    biomass_kg_ha = plant.shoot_kg_ha + plant.root_kg_ha
    if biomass_kg_ha <= 0.0:
        return
    n_frac, p_frac = plant.n_kg_ha / biomass_kg_ha, plant.p_kg_ha / biomass_kg_ha
    shoots_kg_ha, roots_kg_ha = plant.shoot_kg_ha * shoot_loss, plant.root_kg_ha * root_loss

    fresh = shoots_kg_ha / max(surface.residue_kg_ha + shoots_kg_ha, 1e-9)
    surface.residue_cover_ha_kg += fresh * (crop.residue_cover_ha_kg - surface.residue_cover_ha_kg)
    surface.residue_decay_per_day += fresh * (crop.residue_decay_per_day - surface.residue_decay_per_day)
    surface.residue_kg_ha += shoots_kg_ha
    surface.residue_n_kg_ha += shoots_kg_ha * n_frac
    surface.residue_p_kg_ha += shoots_kg_ha * p_frac
    for i in range(len(layers)):
        dead_kg_ha = roots_kg_ha * root_share(layers[i], plant.root_depth_mm)
        pools[i].residue_kg_ha += dead_kg_ha
        pools[i].residue_n_kg_ha += dead_kg_ha * n_frac
        pools[i].residue_p_kg_ha += dead_kg_ha * p_frac

    plant.shoot_kg_ha -= shoots_kg_ha
    plant.root_kg_ha -= roots_kg_ha
    plant.n_kg_ha = n_frac * (plant.shoot_kg_ha + plant.root_kg_ha)
    plant.p_kg_ha = p_frac * (plant.shoot_kg_ha + plant.root_kg_ha)
