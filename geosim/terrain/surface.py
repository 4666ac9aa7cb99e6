"""Slope and curvature, measured at one scale whatever the cell size.

Here and in the rest of this package x runs east and y south, in metres from the first cell's centre.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

# Finer DEMs are smoothed until they show what one of this cell size would, and not furrows or noise.
SCALE_M = 10.0
CURVATURE_SIGMA_M = 9.0
FAINT_SLOPE = 0.003  # on flatter ground the direction of flow counts for less


@dataclass(frozen=True, eq=False)
class Surface:
    heights_m: np.ndarray
    fall_x: np.ndarray  # m/m, positive where the land falls toward +x
    fall_y: np.ndarray
    convergence_per_m: np.ndarray  # curvature of the contours: positive in hollows, negative on noses
    cell_m: float


def measure_surface(heights_m: np.ndarray, cell_m: float) -> Surface:
    # A cell's averaging and a central difference together blur with a variance of 5/12 of a cell squared.
    smoothing = math.sqrt(5 / 12 * max(SCALE_M**2 - cell_m**2, 0)) / cell_m
    # Smoothing the gradient, not the heights, keeps a plane exact up to the DEM's edge.
    fall_x, fall_y = (_smooth(-_derivative(heights_m, axis, cell_m), smoothing) for axis in (1, 0))
    steepness = np.maximum(np.hypot(fall_x, fall_y), FAINT_SLOPE)
    spreading = _derivative(fall_x / steepness, 1, cell_m) + _derivative(fall_y / steepness, 0, cell_m)
    remaining = math.sqrt(max(CURVATURE_SIGMA_M**2 - cell_m**2 / 3, 0)) / cell_m
    return Surface(_smooth(heights_m, smoothing), fall_x, fall_y, _smooth(-spreading, remaining), cell_m)


def _derivative(values: np.ndarray, axis: int, cell_m: float) -> np.ndarray:
    """Central differences, and one-sided ones beside an edge or a gap."""
    gap = np.float32(np.nan)
    ahead = np.diff(values, axis=axis, append=gap)
    behind = np.diff(values, axis=axis, prepend=gap)
    difference = np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))
    difference[np.isnan(difference) & ~np.isnan(values)] = 0
    return np.ascontiguousarray(difference / np.float32(cell_m))


def _smooth(values: np.ndarray, sigma_cells: float) -> np.ndarray:
    """A Gaussian mean over the cells that have data."""
    if sigma_cells < 0.2:
        return values
    known = ~np.isnan(values)
    level = np.nanmean(values, dtype="float64").astype("float32")  # taken out so that flat land stays flat
    total = ndimage.gaussian_filter(np.where(known, values - level, 0), sigma_cells, mode="constant")
    weight = ndimage.gaussian_filter(known.astype("float32"), sigma_cells, mode="constant")
    return level + np.divide(total, weight, out=np.full_like(total, np.nan), where=known)
