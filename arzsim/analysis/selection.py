"""Picking cases, a junction and variables by the names and values that users type."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from arzsim.analysis.axes import coordinate, merges, positions_on, study_of, unknown
from arzsim.errors import InputError
from arzsim.store import StoreLike, open_results
from arzsim.store.layout import usual_units
from arzsim.study.core import Junction


def select(dataset: xr.Dataset, choices: Iterable[str]) -> xr.Dataset:
    """The cases that match every `AXIS=VALUE`. An axis left with one case becomes a scalar."""
    masks: dict[str, np.ndarray] = {}
    for choice in choices:
        name, equals, text = (part.strip() for part in choice.partition("="))
        if not equals:
            raise InputError(f"--select {choice}: write AXIS=VALUE, such as priority=0.5")
        values = coordinate(dataset, name)
        dim = str(values.dims[0])
        masks[dim] = masks.get(dim, True) & _matches(values, text)
        if not masks[dim].any():
            raise InputError(
                f"--select {choice}: no case of {dim!r} also fits the earlier --select"
            )
    kept = {dim: np.flatnonzero(mask) for dim, mask in masks.items()}
    return dataset.isel({dim: at if at.size > 1 else at[0] for dim, at in kept.items()})


def _matches(values: xr.DataArray, text: str) -> np.ndarray:
    name, units = values.name, usual_units(values.attrs.get("units", "1"))
    if values.dtype.kind not in "fiu":
        if text not in values.values:
            raise unknown(str(name), text, dict.fromkeys(values.values))
        return values.values == text
    suffix = "" if units == "1" else units
    try:
        number = np.inf if text.lower() == "none" else float(text.removesuffix(suffix))
    except ValueError:
        unit = "" if units == "1" else f" in {units}"
        raise InputError(
            f"--select {name}={text}: give a number{unit}, such as {values.values[0]:g}"
        ) from None
    if number == np.inf and number in values.values:
        return values.values == number
    distance = np.abs(values.values - number)
    # Six digits, as figures and messages print them, are enough to name a value.
    if not distance.min() <= 5e-6 * abs(number) or np.isinf(number):
        nearest = np.unique(values.values[np.argsort(distance)[:3]])
        raise InputError(
            f"--select {name}={text}: the axis has no such value. "
            f"The nearest are {', '.join(f'{value:g}' for value in nearest)}"
        )
    return distance == distance.min()


def choose_junction(dataset: xr.Dataset, name: str | None) -> Junction:
    """The junction of this name; by default the first merge, or else the first junction."""
    study = study_of(dataset)
    if not study.junctions:
        raise InputError("this needs a junction, and the study has none")
    by_name = {junction.name: junction for junction in study.junctions}
    if name is None:
        return (merges(study) or study.junctions)[0]
    if name not in by_name:
        raise unknown("junction", name, by_name)
    return by_name[name]


def choose_merge(dataset: xr.Dataset, name: str | None) -> Junction:
    junction = choose_junction(dataset, name)
    if junction not in merges(study_of(dataset)):
        raise InputError(
            "this needs a merge of two roads into one (2-to-1), whose priority is one number, and "
            f"the junction {junction.name!r} is "
            f"{len(junction.incoming)}-to-{len(junction.outgoing)}"
        )
    return junction


def choose_roads(dataset: xr.Dataset, names: Sequence[str]) -> list[str]:
    """The roads of these names; by default all."""
    roads = study_of(dataset).roads
    for name in names:
        if name not in roads:
            raise unknown("road", name, roads)
    return list(names or roads)


def recorded_fields(
    store: StoreLike, cases: xr.Dataset, roads: Sequence[str]
) -> dict[str, xr.Dataset]:
    """Density and speed in the cells of some roads, for a selection of a store's cases."""
    study = study_of(cases)
    if not study.cell_centres:
        raise InputError(
            f"{store} holds no fields. Run its study with "
            "`record: {every: 30 s, fields: true}` under `simulation`"
        )
    at = {axis.name: positions_on(cases, axis).values for axis in study.axes}
    return {road: open_results(store, f"fields/{road}").isel(at) for road in roads}
