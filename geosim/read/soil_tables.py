"""The SWAT usersoil table, and the lookup from map codes to its soils."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from geosim.errors import InputError, listing
from geosim.read.soil_classes import hydrologic_group, nearest_texture, texture_class
from geosim.read.text import Table, read_table, tidy_key
from geosim_core.data import table as data_table
from geosim_core.soil import description
from geosim_core.soil.description import Horizon, Soil, complete_horizon
from geosim_core.soil.pedotransfer import erodibility

MIN_DEPTH_MM = 50.0
_NAME_COLUMNS = {"snam", "name", "soil", "soil_name"}
_CODE_COLUMNS = ("soil_id", "value", "code", "id", "mukey")
# Column prefix, and the range outside which a value is a mistake of unit or typing.
_LAYER_RANGES = {
    "sol_z": (0, 30_000),
    "sol_bd": (0.05, 2.5),
    "sol_awc": (0, 1),
    "sol_k": (0, 1e5),
    "sol_cbn": (0, 60),
    "clay": (0, 100),
    "silt": (0, 100),
    "sand": (0, 100),
    "rock": (0, 100),
    "usle_k": (0, 1),
}


class SoilTables:
    """Soils by map code. A soil is built when it is asked for, so unused rows cannot stop a run."""

    def __init__(self, sources: list[Path | pd.DataFrame]) -> None:
        self._rows: dict[str, list[tuple[Table, int]]] = defaultdict(list)
        self._names_by_code: dict[str, str] = {}
        self._numbers: dict[tuple[Table, str], pd.Series] = {}
        self.defaults: dict[str, list[str]] = defaultdict(list)  # what stood in, and for which soils
        for source in sources:
            in_folder = isinstance(source, Path) and source.is_dir()
            for member in table_files(source):
                table = read_table(member, lambda names: _is_usersoil(names) or _is_lookup(names))
                if table is not None:
                    self._add(table)
                elif not in_folder:
                    mend = "Give a usersoil table (SNAM, HYDGRP, SOL_Z1, ...) or its lookup (SOIL_ID, SNAM)"
                    raise InputError(member, "it is not a soil table that geosim knows", mend)
        if not self._rows:
            mend = "Add the table with the columns SNAM, HYDGRP, SOL_Z1, ... to tables in [soils]"
            raise InputError(sources[0], "there is no usersoil table among the soil tables", mend)

    def _add(self, table: Table) -> None:
        cells = table.cells
        if _is_usersoil(list(cells)):
            for line, row in cells.iterrows():
                for key in {tidy_key(row.get(column)).casefold() for column in ("snam", "muid")} - {""}:
                    self._rows[key].append((table, line))
            return
        codes = cells[next(column for column in _CODE_COLUMNS if column in cells)]
        names = cells[min(_NAME_COLUMNS & set(cells))]
        for line in cells.index:
            code, name = tidy_key(codes[line]).casefold(), tidy_key(names[line]).casefold()
            if self._names_by_code.setdefault(code, name) != name:
                raise table.error(line, f"code {codes[line]} is given to two soils", "Keep one row a code")

    def _rows_of(self, code: str) -> list[tuple[Table, int]]:
        return self._rows.get(self._names_by_code.get(code.casefold(), code.casefold()), [])

    def __contains__(self, code: str) -> bool:
        return bool(self._rows_of(code))

    def soil(self, code: str) -> Soil | None:
        """The soil of a known code, or None if its row describes water, rock or paving."""
        rows = self._rows_of(code)
        table, line = rows[0]
        row = table.cells.loc[line]
        name = row["snam"]
        if any(not other.cells.loc[at].equals(row) for other, at in rows[1:]):
            lines = listing(at for _, at in rows)
            raise table.error(line, f"code {code} fits several soils, on lines {lines}", "Keep one of them")
        if "water" in (name.lower(), row.get("texture", "").lower()):
            return None
        layers = self._layers(table, line)
        if not layers or not self._fill_textures(name, layers, row.get("texture", "")):
            return None
        if layers[-1]["sol_z"] < MIN_DEPTH_MM:
            raise table.error(line, f"{name} is only {layers[-1]['sol_z']:g} mm deep", "Give depths in mm")
        horizons = tuple(self._horizon(name, layer) for layer in layers)
        top = layers[0]
        k_factor = top["usle_k"]
        if not k_factor > 0:
            self.defaults["K was estimated from texture"].append(name)
            k_factor = erodibility(top["sand"], top["clay"], horizons[0].organic_c_pct)
        try:
            texture = nearest_texture(top["sand"], top["clay"])
            group = hydrologic_group(row.get("hydgrp"), texture, name, self.defaults)
        except ValueError as error:
            raise table.error(line, str(error), "Use A, B, C or D, or a pair like B/D") from error
        return Soil(name, group, k_factor, horizons, float(np.nan_to_num(top["rock"])))

    def _number(self, table: Table, line: int, column: str) -> float:
        if (table, column) not in self._numbers:
            self._numbers[table, column] = table.numbers(column)
        return float(self._numbers[table, column][line])

    def _layers(self, table: Table, line: int) -> list[dict[str, float]]:
        layers: list[dict[str, float]] = []
        stated_count = self._number(table, line, "nlayers")
        # Unused layers are filled with zeros.
        while self._number(table, line, f"sol_z{len(layers) + 1}") > 0 and not 0 < stated_count <= len(
            layers
        ):
            layer = {}
            for prefix, (low, high) in _LAYER_RANGES.items():
                column = f"{prefix}{len(layers) + 1}"
                value = self._number(table, line, column)
                if value in (-99, -999, -9999):
                    value = math.nan
                elif value != 0 and (value < low or value > high):
                    mend = f"Check the unit: it should be {low:g} to {high:g}"
                    raise table.error(line, f"{column.upper()} is {value:g}", mend)
                layer[prefix] = value
            if layers and layer["sol_z"] <= layers[-1]["sol_z"]:
                mend = "Give the depth of each layer's bottom, not its thickness"
                raise table.error(line, f"SOL_Z{len(layers) + 1} is no deeper than the layer above", mend)
            fractions = layer["sand"] + layer["silt"] + layer["clay"]
            if fractions > 0 and abs(fractions - 100) > 10:
                cause = f"sand, silt and clay of layer {len(layers) + 1} add up to {fractions:g}"
                raise table.error(line, cause, "Give them in per cent of the fine earth")
            layers.append(layer)
        if len(layers) < stated_count and layers:
            cause = f"NLAYERS is {stated_count:g}, but SOL_Z{len(layers) + 1} is empty"
            raise table.error(line, cause, "Fill in the layer, or lower NLAYERS")
        return layers

    def _fill_textures(self, name: str, layers: list[dict[str, float]], classes: str) -> bool:
        """Give every layer sand and clay, from its class or its neighbour. False if no layer has any."""
        for layer, text in zip(layers, classes.split("-") + [""] * len(layers), strict=False):
            fractions = np.array([layer["sand"], layer["silt"], layer["clay"]])
            if np.isnan(fractions).sum() == 1:
                fractions[np.isnan(fractions)] = max(100 - np.nansum(fractions), 0)
            layer["sand"], layer["silt"], layer["clay"] = fractions
            if not fractions.sum() > 0 and (texture := texture_class(text)):
                self.defaults["Sand and clay were taken from the texture class"].append(name)
                row = data_table("textures")[texture]
                layer["sand"], layer["clay"] = row["sand_pct"], row["clay_pct"]
        known = [index for index, layer in enumerate(layers) if layer["sand"] + layer["clay"] > 0]
        for index, layer in enumerate(layers):
            if known and index not in known:
                self.defaults["A layer without texture was given that of the nearest layer"].append(name)
                nearest = layers[min(known, key=lambda other: abs(other - index))]
                layer["sand"], layer["clay"] = nearest["sand"], nearest["clay"]
        return bool(known)

    def _horizon(self, name: str, layer: dict[str, float]) -> Horizon:
        carbon_pct = layer["sol_cbn"]
        if math.isnan(carbon_pct):
            self.defaults["Organic carbon was assumed"].append(name)
            topsoil = layer["sol_z"] <= description.TOPSOIL_DEPTH_MM
            carbon_pct = description.TOPSOIL_CARBON_PCT if topsoil else description.SUBSOIL_CARBON_PCT
        measured = [layer[key] if layer[key] > 0 else None for key in ("sol_bd", "sol_awc", "sol_k")]
        if None in measured:
            self.defaults["Density, available water or conductivity was estimated from texture"].append(name)
        return complete_horizon(layer["sol_z"], layer["sand"], layer["clay"], carbon_pct, *measured)


def table_files(source: Path | pd.DataFrame) -> list[Path | pd.DataFrame]:
    """A table itself, or the text tables in a folder."""
    if isinstance(source, Path) and source.is_dir():
        members = (path for path in source.iterdir() if not path.name.startswith("."))
        return sorted(path for path in members if path.suffix.lower() in (".csv", ".txt", ".tsv"))
    return [source]


def _is_usersoil(names: list[str]) -> bool:
    return {"snam", "sol_z1"} <= set(names)


def _is_lookup(names: list[str]) -> bool:
    return bool(_NAME_COLUMNS & set(names) and set(_CODE_COLUMNS) & set(names))
