"""Seeded properties of whole runs of the daily model."""

from dataclasses import replace

import climates
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from geosim_core import simulator as simulator_module
from geosim_core.balance import failed_balances
from geosim_core.compiled import source_hash
from geosim_core.data import table
from geosim_core.geometry import FieldGeometry
from geosim_core.management.schedule import built_in_managements
from geosim_core.records import TOTALS, blank
from geosim_core.simulator import Simulator
from geosim_core.soil.description import Soil, complete_horizon, soil_from_texture

MANAGEMENTS = built_in_managements()
HILLSIDE = FieldGeometry(1, 1, 100, 100, 100, (5,))
SILT_LOAM = soil_from_texture("silt loam", "silt loam", "B")


def totals(weather, management="corn-soybean", soil=SILT_LOAM, daily=False):
    outcome = Simulator(weather, MANAGEMENTS, daily).run(HILLSIDE, 1.0, soil, management)
    return pd.DataFrame(outcome.totals)


def random_soil(random):
    horizons = []
    for bottom_mm in np.sort(random.uniform(50, 2500, random.integers(1, 5))):
        sand, _, clay = 100 * random.dirichlet([1, 1, 1])
        measured = (random.uniform(0.3, 2.2), random.uniform(0.01, 0.4), 10 ** random.uniform(-3, 3))
        horizons.append(complete_horizon(bottom_mm, sand, clay, random.uniform(0, 8), *measured))
    return Soil("random", random.choice(list("ABCD")), random.uniform(0.02, 0.65), tuple(horizons))


@pytest.mark.parametrize("seed", range(25))
def test_mass_is_conserved_and_nothing_goes_negative(seed, monkeypatch):
    random = np.random.default_rng(seed)
    climate = {"tmean_c": random.uniform(-8, 28), "annual_mm": random.uniform(50, 3500)}
    weather = climates.weather(random.uniform(-70, 70), seed=seed, years=2, **climate)
    weather.precip_mm[random.integers(700)] = 300
    length_m, slope_pct = 10 ** random.uniform(-1, 3), random.choice([0, 2, 60])
    geometry = FieldGeometry(1, 2, length_m, 80, 50, (slope_pct,), random.choice([0, 200]), slope_pct)

    arguments = []
    kernel = simulator_module.simulate_days
    monkeypatch.setattr(simulator_module, "simulate_days", lambda *a: (kernel(*a), arguments.append(a)))
    simulator = Simulator(weather, MANAGEMENTS, daily=True)
    for name in MANAGEMENTS:
        outcome = simulator.run(geometry, slope_pct / 4 + 0.03, random_soil(random), name)
        assert outcome.failed_balances == []
        assert pd.DataFrame(outcome.totals).min(skipna=False).min(skipna=False) >= 0
        layers, pools = arguments[-1][2], pd.DataFrame(arguments[-1][5])
        assert pools.drop(columns="temperature_c").min().min() >= 0
        assert pools["water_mm"].between(layers["wilting_mm"] - 1e-9, layers["saturation_mm"] + 1e-9).all()


@pytest.mark.parametrize(
    ("substance", "gain", "loss"),
    [
        ("water", "precip_mm", "et_mm"),
        ("nitrogen", "n_fertilizer_kg_ha", "n_leached_kg_ha"),
        ("phosphorus", "p_fertilizer_kg_ha", "p_runoff_kg_ha"),
    ],
)
@pytest.mark.parametrize(("lost", "fails"), [(100.00005, False), (100.0002, True), (np.nan, True)])
def test_the_balance_check_holds_to_a_millionth_of_the_inputs(substance, gain, loss, lost, fails):
    periods = blank(TOTALS, 2)
    periods[1][gain], periods[1][loss] = 100, lost
    assert failed_balances(periods) == [substance] * fails


@pytest.mark.parametrize("management", MANAGEMENTS)
def test_more_rain_gives_no_less_runoff(management):
    weather = climates.weather(seed=3)
    wetter = [replace(weather, precip_mm=weather.precip_mm * factor) for factor in (0, 0.5, 1, 1.1, 2)]
    runoff_mm = [totals(each, management)["runoff_mm"].sum() for each in wetter]
    assert runoff_mm[0] == 0
    assert np.all(np.diff(runoff_mm) > 0)


def test_runoff_rises_and_percolation_falls_from_group_a_to_d():
    """The order of Williams and Kissel's Tables 4-3 to 4-6."""
    runs = pd.DataFrame(
        totals(climates.weather(), soil=replace(SILT_LOAM, hydrologic_group=g)).sum() for g in "ABCD"
    )
    assert (runs["runoff_mm"].diff()[1:] > 0).all()
    assert (runs["percolation_mm"].diff()[1:] < 0).all()


def test_cover_protects_the_soil():
    sediment = {name: totals(climates.weather(), name)["sediment_t_ha"].sum() for name in MANAGEMENTS}
    assert sediment["fallow"] > sediment["cotton-peanut"] > sediment["corn-soybean"]
    assert sediment["corn-soybean"] > 10 * max(sediment["pasture"], sediment["range"], sediment["forest"])


def test_fertiliser_raises_yield_and_leaching():
    weather, fed = climates.weather(annual_mm=1200), MANAGEMENTS["corn-soybean"]
    unfed = replace(fed, operations=[step for step in fed.operations if step["do"] != "fertilize"])
    simulator = Simulator(weather, {"fed": fed, "unfed": unfed})
    with_n, without = (simulator.run(HILLSIDE, 1.0, SILT_LOAM, name).totals for name in ("fed", "unfed"))
    assert with_n["yield_t_ha"][0] > 1.2 * without["yield_t_ha"][0]
    assert with_n["n_leached_kg_ha"].sum() > without["n_leached_kg_ha"].sum()


@pytest.mark.parametrize(("latitude_deg", "month"), [(42, 10), (-42, 4)])
def test_harvest_falls_in_autumn_in_either_hemisphere(latitude_deg, month):
    weather = climates.weather(latitude_deg)
    harvested = totals(weather, daily=True)["yield_t_ha"].to_numpy() > 1
    assert pd.DatetimeIndex(weather.dates[harvested]).month.tolist() == [month] * 4


def test_the_warm_up_costs_no_year_and_the_rotation_starts_with_its_first_crop():
    weather = climates.weather()
    years = totals(weather)
    assert years["precip_mm"].sum() == approx(weather.precip_mm.sum())
    assert years["n_fertilizer_kg_ha"].tolist() == [160, 0, 160, 0]


def test_every_built_in_row_names_its_source():
    for name in ("crops", "managements", "tillage", "textures", "curve_numbers"):
        assert all(row["source"] for row in table(name).values())


def test_an_edit_to_any_source_file_changes_the_cache_key(tmp_path):
    (tmp_path / "water").mkdir()
    (tmp_path / "water/snow.py").write_text("MELT = 3")
    before = source_hash(tmp_path)
    (tmp_path / "water/snow.py").write_text("MELT = 4")
    assert source_hash(tmp_path) != before
