"""A city's RSUs as files: `rsus.parquet`, and their sites as CSV and GeoJSON that can be read back."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from fogway.core.layout import Layout
from fogway.core.tables import Columns, Numbers
from fogway.emulator.inputs.geojson import LOCAL_METRES
from fogway.emulator.inputs.projection import Projection
from fogway.emulator.results.columns import arrow_table
from fogway.emulator.results.csv_files import write_csv
from fogway.emulator.results.folder import write_atomically

RSU_TABLE, SITES_CSV, SITES_GEOJSON = "rsus.parquet", "rsus.csv", "rsus.geojson"
PLACE = ("rsu", "name", "lon", "lat", "x_m", "y_m")
"""The first columns, which every file of sites has."""
_DEGREE_DIGITS = 9


def site_table(layout: Layout, origin: tuple[float, float] | None) -> pa.Table:
    """Where each RSU stands and what it has. Without an origin, `lon` and `lat` are empty."""
    has, (x_m, y_m) = layout.equipment, layout.sites.T
    degrees = Projection(np.array([origin])).to_degrees(layout.sites) if origin else np.nan * layout.sites
    lon, lat = degrees.round(_DEGREE_DIGITS).T
    values: dict[str, Any] = {
        "rsu": np.arange(layout.rsus),
        "lon": lon,
        "lat": lat,
        "x_m": x_m,
        "y_m": y_m,
        "region": layout.site_regions,
        "servers": has.servers,
        "service_rate_hz": has.rates_hz,
        "blocks": has.blocks,
        "power_dbm": has.powers_dbm,
        "gain_db": has.gains_db,
        "height_m": has.heights_m,
        "range_m": has.ranges_m,
        "storage_bytes": has.storage_bytes,
        "site_cost": has.site_costs,
    }
    table = arrow_table({name: Numbers(np.array(each), ~np.isfinite(each)) for name, each in values.items()})
    return table.add_column(1, "name", pa.array(has.names, pa.string()))


def with_columns(table: pa.Table, parts: Iterable[Columns]) -> pa.Table:
    added = arrow_table({name: column for part in parts for name, column in part.items()})
    return pa.table([*table.columns, *added.columns], names=[*table.column_names, *added.column_names])


def write_sites(folder: Path, table: pa.Table) -> None:
    """From a `site_table`, less its empty columns. Its `rsu` is `rsu_number`, which keeps the order."""
    filled = [name for name in table.column_names if table[name].null_count < len(table)]
    table = table.select(filled).rename_columns(["rsu_number" if name == "rsu" else name for name in filled])
    rows, is_on_earth = table.to_pylist(), "lon" in filled
    write_csv(folder / SITES_CSV, rows)
    position = ("lon", "lat") if is_on_earth else ("x_m", "y_m")
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row[name] for name in position]},
            "properties": {name: value for name, value in row.items() if name not in position},
        }
        for row in rows
    ]
    system = {} if is_on_earth else {"crs": {"type": "name", "properties": {"name": LOCAL_METRES}}}
    head = json.dumps({"type": "FeatureCollection", "name": "rsus", **system}).removesuffix("}")
    lines = ",\n".join(json.dumps(each, ensure_ascii=False, allow_nan=False) for each in features)
    write_atomically(folder / SITES_GEOJSON, f'{head}, "features": [\n{lines}\n]}}\n'.encode())
