"""Loads that reach a stream, and the order of the fields by them."""

import numpy as np
import pandas as pd

from geosim.columns import PRIORITY_CLASSES
from geosim_core.erosion.delivery import delivery_ratio


def prioritize(fields: pd.DataFrame) -> pd.DataFrame:
    """The priority columns for simulated fields. Dissolved loads in runoff arrive whole."""
    ratio = pd.Series(delivery_ratio(fields["stream_distance_m"], fields["slope_pct"]), fields.index)
    area_ha = fields["area_ha"]
    delivered_t_ha = fields["sediment_t_ha"] * ratio
    rank = delivered_t_ha.rank(method="first", ascending=False).astype(int)
    # Fields with equal loads share a class, and one that delivers nothing is never a priority.
    ahead = delivered_t_ha.rank(method="min", ascending=False).astype(int) - 1
    fifth = (ahead * len(PRIORITY_CLASSES) // max(len(fields), 1)).where(delivered_t_ha > 0, -1)
    return pd.DataFrame(
        {
            "delivery_ratio": ratio,
            "sediment_delivered_t_ha": delivered_t_ha,
            "sediment_delivered_t": delivered_t_ha * area_ha,
            "n_delivered_kg": (fields["n_runoff_kg_ha"] + fields["n_sediment_kg_ha"] * ratio) * area_ha,
            "p_delivered_kg": (fields["p_runoff_kg_ha"] + fields["p_sediment_kg_ha"] * ratio) * area_ha,
            "priority_rank": rank,
            "priority_class": np.array(PRIORITY_CLASSES, dtype=object)[fifth],
        }
    )
