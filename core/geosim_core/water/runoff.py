"""Curve-number runoff that follows soil water (Williams and Kissel 1991, 4-2.3.1)."""

import math

import numpy as np

from geosim_core.compiled import process
from geosim_core.records import Record, Records

SENSED_DEPTH_MM = 1000.0
AVERAGE_WETNESS = 0.6  # share of available water at which the table's number holds (EPIC, unverified)
SATURATED_RETENTION_MM = 2.54  # curve number 99
FROZEN_PER_MM = 0.000862  # SWAT's default, unverified


def retention_mm(curve_number: float) -> float:
    return 25400 / curve_number - 254


def dry_and_wet_curve_numbers(curve_number: float) -> tuple[float, float]:
    """Moisture conditions 1 and 3 (Haan 1996, equations 3.7 and 3.8, with the floor of SWAT+)."""
    deficit = 100 - curve_number
    dry = curve_number - 20 * deficit / (deficit + math.exp(2.533 - 0.0636 * deficit))
    return max(dry, 0.4 * curve_number), curve_number * math.exp(0.00673 * deficit)


def depth_weights(layers: Records) -> np.ndarray:
    """EPIC's weights, which favour the layers near the surface."""
    bottoms_mm = np.minimum(layers["bottom_mm"], SENSED_DEPTH_MM)
    weights = (bottoms_mm - layers["top_mm"]).clip(0) / bottoms_mm
    return weights / weights.sum()


def set_retention(site: Record, layers: Records, curve_number: float) -> None:
    dry, wet = dry_and_wet_curve_numbers(curve_number)
    site.retention_dry_mm = retention_mm(dry)
    site.retention_average_mm = retention_mm(curve_number)
    site.retention_wet_mm = retention_mm(wet)
    wilting_mm = layers["wilting_mm"]
    saturated = (layers["saturation_mm"] - wilting_mm) / (layers["capacity_mm"] - wilting_mm)
    site.saturated_wetness = saturated @ layers["runoff_weight"]


@process
def todays_retention_mm(site: Record, layers: Records, pools: Records) -> float:
    """Retention between condition 1 at the wilting point, 3 at field capacity and nearly none when full."""
    wetness = 0.0
    for i in range(len(layers)):
        layer = layers[i]
        available = (pools[i].water_mm - layer.wilting_mm) / (layer.capacity_mm - layer.wilting_mm)
        wetness += layer.runoff_weight * available
    if wetness < AVERAGE_WETNESS:
        start_mm, end_mm = site.retention_dry_mm, site.retention_average_mm
        position = wetness / AVERAGE_WETNESS
    elif wetness < 1.0:
        start_mm, end_mm = site.retention_average_mm, site.retention_wet_mm
        position = (wetness - AVERAGE_WETNESS) / (1.0 - AVERAGE_WETNESS)
    else:
        start_mm, end_mm = site.retention_wet_mm, SATURATED_RETENTION_MM
        position = (wetness - 1.0) / (site.saturated_wetness - 1.0)
    retention = start_mm * (end_mm / start_mm) ** position
    if pools[1].temperature_c <= 0.0:
        frozen_mm = site.retention_dry_mm * (1.0 - math.exp(-FROZEN_PER_MM * retention))
        return min(frozen_mm, retention)
    return retention


@process
def curve_number_runoff_mm(water_mm: float, retention: float) -> float:
    """The SCS equation (Haan 1996, equation 3.1)."""
    excess_mm = water_mm - 0.2 * retention
    return excess_mm * excess_mm / (excess_mm + retention) if excess_mm > 0.0 else 0.0
