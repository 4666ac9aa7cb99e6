"""Snow: a store that melts linearly with temperature (Williams and Kissel 1991, 4-2.3.4)."""

from geosim_core.compiled import process
from geosim_core.records import Record

MELT_MM_PER_C_D = 3.0  # an estimate; the source gives no figure


@process
def fall_and_melt(surface: Record, day: Record) -> tuple[float, float]:
    """Update the snowpack. Returns the rain and the melt that reach the soil, in mm."""
    rain_mm = day.precip_mm
    if day.tmean_c <= 0.0:
        surface.snow_mm += rain_mm
        rain_mm = 0.0
    daytime_c = (day.tmean_c + day.tmax_c) / 2
    melt_mm = min(MELT_MM_PER_C_D * max(daytime_c, 0.0), surface.snow_mm)
    surface.snow_mm -= melt_mm
    return rain_mm, melt_mm
