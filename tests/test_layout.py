import subprocess
import sys


def loaded_by(statement):
    script = f"{statement}; import sys; print(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], check=True, capture_output=True, text=True
        ).stdout.split()
    )


def test_the_core_needs_no_gis_and_not_geosim():
    assert not loaded_by("import geosim_core.simulator") & {"geosim", "geopandas", "rasterio", "shapely"}


def test_the_command_starts_without_the_heavy_libraries():
    assert not loaded_by("import geosim.cli") & {"numba", "geopandas", "folium"}
