"""A polygon as sample points and straight edges."""

import numpy as np
import shapely

SAMPLE_POINTS = 500
MAX_CANDIDATES = 200_000
# Steps of the R2 sequence, which fills a square evenly however many points are taken.
_R2_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


def sample_points(polygon: shapely.Geometry) -> np.ndarray:
    """Points that each stand for an equal area. They turn with the polygon, so north does not matter."""
    parts = shapely.get_parts(polygon)
    points = [_sample_part(part, SAMPLE_POINTS * part.area / polygon.area) for part in parts]
    found = np.concatenate(points)
    return found if len(found) else shapely.get_coordinates(polygon.representative_point())


def _sample_part(part: shapely.Polygon, wanted: float) -> np.ndarray:
    frame = shapely.oriented_envelope(part)
    if not frame.area > 0:
        return np.empty((0, 2))
    corners = shapely.get_coordinates(frame)
    count = min(round(wanted * frame.area / part.area), MAX_CANDIDATES)
    shares = (0.5 + np.arange(count)[:, None] * _R2_STEPS) % 1
    candidates = corners[0] + shares @ (corners[[1, 3]] - corners[0])
    return candidates[shapely.contains_xy(part, *candidates.T)]


def edge_ends(polygon: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of every edge, those of holes included."""
    corners, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(polygon)), return_index=True)
    is_edge = (ring[1:] == ring[:-1]) & (corners[1:] != corners[:-1]).any(axis=1)
    return corners[:-1][is_edge], corners[1:][is_edge]
