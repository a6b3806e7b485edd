"""Format 1 of the store: the Zarr metadata and the coordinates of a study's results."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.store.blocks import Blocks
from arzsim.store.detectors import detector_positions
from arzsim.store.files import CHUNK_KEYS, chunk_name, codecs, encode, json_bytes, write_file
from arzsim.store.variables import Variable, name_in, variables_of
from arzsim.study.core import Coordinate, Study

FORMAT_VERSION = 1
Document = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the results of a study go."""

    study: Study
    blocks: Blocks
    lacking: frozenset[str] = frozenset()  # keys of variables that came after the store was made

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(each for each in variables_of(self.study) if each.key not in self.lacking)

    @cached_property
    def chunked(self) -> tuple[Variable, ...]:
        """The variables that have files: without junctions, some have no values."""
        return tuple(variable for variable in self.variables if all(variable.shape))

    @cached_property
    def coordinates(self) -> dict[str, tuple[str, Coordinate]]:
        """The dimension and the values of each coordinate, by path. Every group has its own."""
        study = self.study
        sweep = {}
        for axis in study.axes:
            if axis.kind != "values":
                numbers = Coordinate(np.arange(len(axis)), "1", f"position in the {axis.kind}")
                sweep[axis.name] = (axis.name, numbers)
            sweep |= {name: (axis.name, each) for name, each in axis.coordinates.items()}
        junctions = [junction.name for junction in study.junctions]
        names = {
            "road": Coordinate(np.array(study.roads, object), "1", "road"),
            "junction": Coordinate(np.array(junctions, object), "1", "junction"),
        }
        time = {"time": Coordinate(np.array(study.record_times, float), "h", "time")}
        groups = {"": _indices(names)}
        if study.record_times:
            groups["series/"] = _indices(names | time)
        if self.has_detectors:
            groups[f"{name_in(study, 'detectors')}/"] = _indices(time) | self._detectors()
        for road, centres in study.cell_centres.items():
            x = Coordinate(centres, "km", "distance from the upstream end")
            groups[f"fields/{road}/"] = _indices(time | {"x": x})
        return {
            group + name: entry
            for group, own in groups.items()
            for name, entry in (sweep | own).items()
        }

    @property
    def has_detectors(self) -> bool:
        return any(each.key.startswith("detectors/") for each in self.variables)

    def _detectors(self) -> dict[str, tuple[str, Coordinate]]:
        study = self.study
        names = np.array([each.name for each in study.detectors], object)
        roads = np.array([each.road for each in study.detectors], object)
        coordinates = {
            "detector": Coordinate(names, "1", "detector"),
            "position": Coordinate(detector_positions(study), "km", "position along the route"),
            "detector_road": Coordinate(roads, "1", "road of the detector"),
        }
        dim = name_in(study, "detector")
        return {name_in(study, key): (dim, each) for key, each in coordinates.items()}

    @cached_property
    def nodes(self) -> dict[str, Document]:
        """The metadata of every array and group below the root, by path."""
        nodes = {}
        for path, (dim, coordinate) in self.coordinates.items():
            shape = coordinate.values.shape
            attributes = {
                "long_name": coordinate.long_name,
                "units": standard_units(coordinate.units),
            }
            nodes[path] = array_node((dim,), shape, shape, coordinate.values.dtype, attributes)
        nodes |= {variable.path: self._result_array(variable) for variable in self.variables}
        return with_groups(nodes)

    def _result_array(self, variable: Variable) -> Document:
        attributes: Document = {"long_name": variable.long_name, "units": variable.units}
        if variable.flags:
            # Merge cases keep the paper's spelling; the other flags are in lower case.
            spell = str if variable.path == "merge_case" else str.lower
            attributes["flag_values"] = [flag.value for flag in variable.flags]
            attributes["flag_meanings"] = " ".join(spell(flag.name) for flag in variable.flags)
        axes = self.study.axes
        labels = [name for axis in axes if axis.kind != "values" for name in axis.coordinates]
        if variable.key.startswith("detectors/"):
            labels += [name_in(self.study, key) for key in ("position", "detector_road")]
        # CF's list of coordinates cannot hold a name with a space.
        if labels := [name for name in labels if len(name.split()) == 1]:
            attributes["coordinates"] = " ".join(labels)
        return array_node(
            (*(axis.name for axis in axes), *variable.dims),
            self.blocks.shape + variable.shape,
            self.blocks.chunks + variable.shape,
            variable.dtype,
            attributes,
        )

    def chunk_file(self, variable: Variable, block: int) -> str:
        """The file of a block's values, relative to the store."""
        return (
            f"{variable.path}/{chunk_name(self.blocks.index(block) + (0,) * len(variable.shape))}"
        )

    def status_file(self, block: int) -> str:
        return f"status/{chunk_name(self.blocks.index(block))}"

    def create(self, directory: Path, attributes: Document) -> None:
        """Lay out a store, with every case pending, in a directory that does not exist yet."""
        for path, node in self.nodes.items():
            if node["node_type"] == "group":
                node = group_node({}, _below(path, self.nodes))
            (directory / path).mkdir(parents=True, exist_ok=True)
            write_file(directory / path / "zarr.json", json_bytes(node))
        for path, (_, coordinate) in self.coordinates.items():
            values: NDArray[Any] = coordinate.values
            if values.size:
                write_file(directory / path / chunk_name([0]), encode(values))
        write_file(directory / "zarr.json", json_bytes(group_node(attributes, self.nodes)))


def study_attributes(study: Study) -> Document:
    """Root attributes are flat text and numbers, so that netCDF can hold them too."""
    return {
        "name": study.name,
        "description": study.description,
        "study": json.dumps(study.resolved),
    }


def standard_units(units: str) -> str:
    """As UDUNITS spells them, which takes `mph` for a milliphot."""
    return "mile/hour" if units == "mph" else units


def usual_units(units: str) -> str:
    """As a study file spells them."""
    return "mph" if units == standard_units("mph") else units


def with_groups(arrays: dict[str, Document]) -> dict[str, Document]:
    groups = {parent for path in arrays for parent in _ancestors(path)}
    return arrays | {group: group_node({}, {}) for group in sorted(groups)}


def _indices(coordinates: dict[str, Coordinate]) -> dict[str, tuple[str, Coordinate]]:
    return {dim: (dim, each) for dim, each in coordinates.items()}


def _ancestors(path: str) -> list[str]:
    parts = path.split("/")
    return ["/".join(parts[:depth]) for depth in range(1, len(parts))]


def _below(group: str, nodes: Mapping[str, Document]) -> dict[str, Document]:
    prefix = group + "/"
    return {
        path.removeprefix(prefix): node for path, node in nodes.items() if path.startswith(prefix)
    }


def group_node(attributes: Document, members: Mapping[str, Document]) -> Document:
    # xarray warns about a group that does not list the metadata of its members.
    return {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": attributes,
        "consolidated_metadata": {
            "kind": "inline",
            "must_understand": False,
            # Zarr rebuilds the tree from this list, and needs the members of a group side by side.
            "metadata": dict(sorted(members.items(), key=lambda item: _tree_order(item[0]))),
        },
    }


def _tree_order(path: str) -> tuple[int, list[str]]:
    return path.count("/"), path.split("/")


def array_node(
    dims: tuple[str, ...],
    shape: tuple[int, ...],
    chunks: tuple[int, ...],
    dtype: np.dtype[Any],
    attributes: Document,
) -> Document:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(shape),
        "dimension_names": list(dims),
        "data_type": "string" if dtype.kind == "O" else dtype.name,
        "fill_value": {"O": "", "f": "NaN"}.get(dtype.kind, 0),
        "chunk_grid": {
            "name": "regular",
            "configuration": {"chunk_shape": [max(1, n) for n in chunks]},
        },
        "chunk_key_encoding": CHUNK_KEYS,
        "codecs": codecs(dtype),
        "attributes": attributes,
    }
