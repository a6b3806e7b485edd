"""A result beside a printed table in the form of the paper's Table 1."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.analysis.axes import sweep_dims
from arzsim.analysis.results import finished
from arzsim.errors import InputError
from arzsim.files.tables import read_numbers
from arzsim.study import Junction

DESIRED = ("desired_1", "desired_2")
COMPARED = ("actual_1", "actual_2", "outflow", "ratio_1", "ratio_2")
_LAST_DIGIT = 0.05  # veh/h: half of the last digit that the paper prints


def read_printed(path: Path) -> pd.DataFrame:
    """A table with the paper's columns, saved in any form that a table of cases may have."""
    columns = {header.strip().lower(): values for header, values in read_numbers(path).items()}
    if missing := [name for name in (*DESIRED, *COMPARED) if name not in columns]:
        raise InputError(
            f"{path} lacks the columns {', '.join(missing)}. Its columns are {', '.join(columns)}"
        )
    return pd.DataFrame(columns)


def merge_table(dataset: xr.Dataset, merge: Junction) -> xr.Dataset:
    """The columns of the paper's table, for every case."""
    columns = {"outflow": finished(dataset, "outflow").sel(junction=merge.name, drop=True)}
    for number, road in enumerate(merge.incoming, start=1):
        for column, name in (
            ("desired", "desired_flux"),
            ("actual", "flux"),
            ("ratio", "flux_ratio"),
        ):
            columns[f"{column}_{number}"] = finished(dataset, name).sel(road=road, drop=True)
    return xr.Dataset({name: values.variable for name, values in columns.items()})


def compare(dataset: xr.Dataset, merge: Junction, printed: pd.DataFrame) -> pd.DataFrame:
    """Each printed row beside the case with its desired fluxes, and computed less printed."""
    table = merge_table(dataset, merge)
    rows = []
    for _, row in printed.iterrows():
        first, second = (abs(table[name] - row[name]) <= _LAST_DIGIT for name in DESIRED)
        found = np.argwhere((first & second).values)
        if len(found) != 1:
            wanted = f"desired fluxes {row[DESIRED[0]]:g} and {row[DESIRED[1]]:g} veh/h"
            if len(found):
                raise InputError(
                    f"{len(found)} cases have the {wanted}. "
                    f"Choose one with --select; the axes are {', '.join(sweep_dims(dataset))}"
                )
            raise InputError(f"no finished case has the {wanted} of the printed table")
        case = table.isel(dict(zip(first.dims, found[0], strict=True))).compute()
        cells = {name: row[name] for name in DESIRED}
        for name in COMPARED:
            computed = float(case[name])
            # Six decimals hide the rounding of the subtraction, and adding 0 hides its sign.
            cells[f"{name}_printed"] = row[name]
            cells[f"{name}_computed"] = round(computed, 6)
            cells[f"{name}_difference"] = round(computed - row[name], 6) + 0.0
        rows.append(cells)
    return pd.DataFrame(rows)
