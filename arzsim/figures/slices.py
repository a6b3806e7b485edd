"""Cutting a sweep down to what one figure can show, and saying how it was cut."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from arzsim.analysis.axes import (
    axis_of,
    coordinate,
    demand_axes,
    demand_coordinate,
    paths_of,
    study_of,
    sweep_dims,
)
from arzsim.analysis.capacity import MEASURES
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.selection import choose_junction, choose_roads
from arzsim.errors import InputError
from arzsim.figures.style import DASHES, MORE_COLOURS, PALETTE, with_unit
from arzsim.flags import Status
from arzsim.store.layout import usual_units
from arzsim.study.core import Study

_MARKERS = "os^Dv<>PXph"


def demand_for(dataset: xr.Dataset, names: Sequence[str], along: str | None) -> list[xr.DataArray]:
    """The axis of rising demand, in a list, if one of these quantities is measured along it."""
    return [demand_coordinate(dataset, along)] if set(names) & set(MEASURES) else []


def choose_axes(
    dataset: xr.Dataset,
    wanted: Mapping[str, str | None],
    used: Sequence[xr.DataArray],
    prefer_demands: bool = False,
) -> list[xr.DataArray]:
    """The coordinate for each option; for one not given, the first axis that is still free."""
    chosen = {option: coordinate(dataset, name) for option, name in wanted.items() if name}
    taken = [values.dims[0] for values in (*used, *chosen.values())]
    if len(set(taken)) < len(taken):
        twice = max(taken, key=taken.count)
        raise InputError(f"the axis {twice!r} cannot play two parts in one figure")
    for option in (option for option in wanted if option not in chosen):
        names = [*(demand_axes(dataset) if prefer_demands else []), *sweep_dims(dataset)]
        free = [name for name in names if dataset[name].dims[0] not in taken]
        if not free:
            having = ", ".join(sweep_dims(dataset)) or "none"
            raise InputError(f"no axis is left for {option}; the sweep's axes are: {having}")
        chosen[option] = coordinate(dataset, max(free, key=lambda name: dataset[name].size > 1))
        taken.append(chosen[option].dims[0])
    return [chosen[option] for option in wanted]


def shown_quantity(
    dataset: xr.Dataset,
    name: str,
    lines: Sequence[xr.DataArray],
    junction: str | None,
    road: str | None,
) -> tuple[tuple[xr.DataArray, xr.DataArray], str]:
    """A quantity at one place in the unit in which it is drawn, its caveats, and its label."""
    found = with_caveats(dataset, name, str(lines[0].name) if lines else None)
    place, text = locate(dataset, found[0], junction, road)
    values, bits = (part.sel(place, drop=True) for part in found)
    if name == "capacity_drop":
        return (100 * values, bits), with_unit(text, "%")
    return (values, bits), with_unit(text, values.attrs.get("units"))


def locate(
    dataset: xr.Dataset, values: xr.DataArray, junction: str | None, road: str | None
) -> tuple[dict[str, str], str]:
    """The junction or road at which to show a quantity, and the quantity's name there."""
    text = str(values.name).replace("_", " ")
    if "junction" in values.dims:
        name = choose_junction(dataset, junction).name
        if name not in values["junction"].values:
            raise InputError(f"the junction {name!r} has no {text}")
        return {"junction": name}, f"{text} at {name}" if dataset.sizes["junction"] > 1 else text
    if "road" in values.dims:
        name = choose_roads(dataset, [road] if road else [])[0]
        return {"road": name}, f"{text} of {name}"
    return {}, text


def merges_first(study: Study) -> list[str]:
    """The junctions' names, those at which roads merge before the others."""
    return [each.name for each in sorted(study.junctions, key=lambda each: len(each.incoming) < 2)]


def fix_others(dataset: xr.Dataset, shown: Iterable[xr.DataArray]) -> xr.Dataset:
    """Fix at its middle value every axis that none of the shown coordinates runs along."""
    used = {values.dims[0] for values in shown}
    others = [dim for dim in sweep_dims(dataset) if dim not in used and axis_of(dataset, dim)]
    return dataset.isel({dim: middle(dataset[dim]) for dim in others})


def one_case(dataset: xr.Dataset) -> xr.Dataset:
    """The middle case of a selection, which must have a result."""
    case = fix_others(dataset, [])
    status = Status(int(case["status"]))
    if status != Status.OK:
        where = ", ".join(fixed_values(case)) or "of this store"
        raise InputError(f"the case {where} is {status.name.lower()}; choose another with --select")
    return case


def middle(values: xr.DataArray) -> int:
    """The position of `none`, or else of the median; of the first, among words."""
    if values.dtype.kind not in "fiu":
        return 0
    if np.isinf(values.values).any():
        return int(values.values.argmax())
    return int(np.argsort(values.values)[(values.size - 1) // 2])


def spread(values: xr.DataArray, most: int) -> np.ndarray:
    """At most this many positions, evenly spread in rising order of value, both ends included."""
    numeric = values.dtype.kind in "fiu"
    order = np.argsort(values.values, kind="stable") if numeric else np.arange(values.size)
    return order[evenly(values.size, most)]


def evenly(size: int, most: int) -> np.ndarray:
    """At most this many of the positions up to `size`, both ends included."""
    return np.linspace(0, size - 1, min(most, size)).round().astype(int)


def thin(data: Any, values: xr.DataArray, most: int, notes: list[str]) -> Any:
    """A dataset or array in rising order of a coordinate, with at most so many of its values."""
    if values.size > most:
        notes.append(f"{most} of {values.size:,} values of {values.name} shown")
    return data.isel({values.dims[0]: spread(values, most)})


def value_text(value: Any, units: str | None = None, digits: int = 6) -> str:
    if isinstance(value, str):
        return value
    if value == np.inf:  # of a metering rate, a speed limit or a relaxation time
        return "none"
    number = f"{float(f'{value:.{digits}g}'):.15g}"  # 1500 stays 1500, whatever the digits
    return number if not units or units == "1" else f"{number} {usual_units(units)}"


def range_text(values: xr.DataArray) -> str:
    last = value_text(values.values.max(), values.attrs.get("units"))
    return f"{values.name} from {value_text(values.values.min())} to {last}"


def fixed_values(dataset: xr.Dataset) -> list[str]:
    """`gamma = 1.2`, for every axis that has been fixed."""
    axes = study_of(dataset).axes
    names = (name for axis in axes for name in dict.fromkeys([axis.name, *axis.coordinates]))
    return [
        f"{name} = {value_text(dataset[name].values.item(), dataset[name].attrs.get('units'))}"
        for name in names
        if name in dataset.coords and dataset[name].ndim == 0
    ]


def axis_label(dataset: xr.Dataset, values: xr.DataArray) -> str:
    """What a swept coordinate is called: its name, the road that it concerns, and its unit."""
    name = str(values.name)
    paths = [path.split(".", 1) for path in paths_of(dataset, name)]
    keys, owners = {key for _, key in paths}, [owner for owner, _ in paths]
    if len(keys) == 1 and len(owners) < 3 and set(owners) <= set(study_of(dataset).roads):
        (key,) = keys
        if name.rstrip("_0123456789") in (key, f"{owners[0]}_{key}"):  # else it is the user's word
            name = f"{key} on {' and '.join(owners)}"
    return with_unit(name, values.attrs.get("units"))


def placed(axes: Axes, values: np.ndarray) -> np.ndarray:
    """Where the values of an axis lie across a plot: `none` gets a tick beyond the numbers."""
    if values.dtype.kind != "f" or np.isfinite(values).all():
        return values
    numbers = values[np.isfinite(values)]
    low, high = (numbers.min(), numbers.max()) if numbers.size else (0.0, 0.0)
    beyond = high + 0.25 * (high - low or high or 1)
    rounded = MaxNLocator(4).tick_values(low, high) if low < high else numbers[:1]
    ticks = [tick for tick in rounded if low <= tick <= high]
    axes.set_xticks([*ticks, beyond], [value_text(tick) for tick in (*ticks, np.inf)])
    return np.minimum(values, beyond)


def line_styles(count: int, ranked: bool = True) -> list[dict[str, Any]]:
    """A look for each of several curves. Many that are `ranked` go from dark to light."""
    if ranked and count > len(PALETTE):
        return [{"color": colour} for colour in colormaps["viridis"](np.linspace(0, 0.9, count))]
    looks = zip(cycle(PALETTE + MORE_COLOURS), cycle(DASHES))
    return [{"color": colour, "linestyle": dashes} for colour, dashes in islice(looks, count)]


def styles_of(values: xr.DataArray) -> list[dict[str, Any]]:
    """A look for the curve of each value of an axis."""
    return line_styles(values.size, ranked=values.dtype.kind in "fiu")


def marked_styles(count: int) -> list[dict[str, Any]]:
    """Thin lines with a marker at each point, for curves of few points."""
    return [
        {**look, "marker": marker, "linewidth": 1, "markersize": 3.5}
        for look, marker in zip(line_styles(count, ranked=False), cycle(_MARKERS))
    ]
