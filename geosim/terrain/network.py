"""The drainage network: for each cell, the one it drains to. Cells are flat indices."""

import math
from dataclasses import dataclass

import numpy as np
from pyflwdir.dem import fill_depressions

from geosim.terrain.surface import Surface
from geosim_core.compiled import kernel, process

# East, then clockwise: the order of the bits in a D8 code.
_COLUMN_STEPS = (1, 1, 0, -1, -1, -1, 0, 1)
_ROW_STEPS = (0, 1, 1, 1, 0, -1, -1, -1)


@dataclass(frozen=True, eq=False)
class Network:
    downstream: np.ndarray  # a cell that drains off the DEM, or has no data, points at itself
    order: np.ndarray  # every cell comes before the one that it drains to
    area_m2: np.ndarray  # that drains through the cell
    filled_m: np.ndarray  # the heights with depressions filled, as a grid


def route(surface: Surface) -> Network:
    """Fill the depressions, and drain each cell by steepest descent."""
    # In double precision a filled cell comes out exactly level with its outlet, so there are no loops.
    heights_m = surface.heights_m.astype("float64")
    filled_m, flat_codes = fill_depressions(heights_m, nodata=np.nan)
    downstream = _steepest_descent(filled_m, flat_codes, surface.fall_x, surface.fall_y)
    order, cell_counts = _accumulate(downstream)
    return Network(downstream, order, cell_counts * np.float32(surface.cell_m**2), filled_m.astype("float32"))


@process
def has_data(values: np.ndarray, row: int, column: int) -> bool:
    inside = 0 <= row < values.shape[0] and 0 <= column < values.shape[1]
    return inside and not math.isnan(values[row, column])


@kernel
def _steepest_descent(
    filled_m: np.ndarray, flat_codes: np.ndarray, fall_x: np.ndarray, fall_y: np.ndarray
) -> np.ndarray:
    """pyflwdir drains to the lowest neighbour, not the steepest, so its codes serve only on flats."""
    rows, columns = filled_m.shape
    downstream = np.empty(rows * columns, np.int32)
    for row in range(rows):
        for column in range(columns):
            best, steepest, at_edge = -1, 0.0, False
            for way in range(8):
                to_row, to_column = row + _ROW_STEPS[way], column + _COLUMN_STEPS[way]
                if not has_data(filled_m, to_row, to_column):
                    at_edge = True
                    continue
                drop = (filled_m[row, column] - filled_m[to_row, to_column]) / (
                    math.sqrt(2) if way % 2 else 1
                )
                if drop > steepest:
                    best, steepest = way, drop
                elif best < 0 and flat_codes[row, column] == 1 << way:
                    best = way
            if at_edge and best >= 0:
                # Water heading off the DEM leaves it, instead of making a false stream along the edge.
                way = round(math.atan2(fall_y[row, column], fall_x[row, column]) / (math.pi / 4)) % 8
                if steepest == 0.0 or not has_data(
                    filled_m, row + _ROW_STEPS[way], column + _COLUMN_STEPS[way]
                ):
                    best = -1
            cell = row * columns + column
            downstream[cell] = cell + _ROW_STEPS[best] * columns + _COLUMN_STEPS[best] if best >= 0 else cell
    return downstream


@kernel
def _accumulate(downstream: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells from upstream to downstream, and the number of cells that drain through each."""
    waiting = np.zeros(len(downstream), np.int8)
    for cell in range(len(downstream)):
        if downstream[cell] != cell:
            waiting[downstream[cell]] += 1
    order = np.empty(len(downstream), np.int32)
    counts = np.ones(len(downstream), np.float32)
    done = 0
    for start in range(len(downstream)):
        cell = start
        while waiting[cell] == 0:
            waiting[cell] = -1
            order[done] = cell
            done += 1
            below = downstream[cell]
            if below != cell:
                counts[below] += counts[cell]
                waiting[below] -= 1
                cell = below
    return order[:done], counts
