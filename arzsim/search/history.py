"""Every candidate of a search with what it was worth, in memory and as history.zarr."""

import json
import os
import shutil
import time
import warnings
import zlib
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from arzsim.errors import InputError
from arzsim.flags import Reason, Status
from arzsim.rules.ready import rule_digests
from arzsim.search.goal import UNITS, Verdicts
from arzsim.search.problem import Problem
from arzsim.search.space import Floats
from arzsim.store import compatibility, swapping
from arzsim.store.layout import study_attributes
from arzsim.store.lifecycle import OnConflict

BEST, HISTORY, REPORT = "best.yaml", "history.zarr", "report.html"

_FORMAT = 1
_SHARE_FOR_SAVING = 0.03  # of the time; a kill loses at most the generations since the last save
_LONGEST_UNSAVED = 10.0  # seconds
_COLUMNS = ("objective", "excess", "bounded", "status", "reason")  # as in Verdicts


class History:
    """The caller holds the lock of its path."""

    def __init__(self, path: Path, problem: Problem, on_conflict: OnConflict) -> None:
        self.path, self._problem, self._on_conflict = path, problem, on_conflict
        self._identity = problem.identity()
        self._next_save = 0.0
        self._clear()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def best(self) -> int:
        return int(self.verdicts.ranked()[0])

    def _clear(self) -> None:
        self.values: Floats = np.empty((0, len(self._problem.space.own)))
        bounded = np.empty((0, len(self._problem.goal.bounds)))
        self.verdicts = Verdicts(np.empty(0), np.empty(0), bounded, *np.empty((2, 0), np.uint8))
        self.conclusion = ""  # what the checks of the best candidate found, once they are done
        self._saved = 0

    def add(self, values: Floats, verdicts: Verdicts) -> None:
        columns: Iterable[Any] = zip(self.verdicts, verdicts, strict=True)
        verdicts = Verdicts(*(np.concatenate(both) for both in columns))
        values = np.concatenate([self.values, values])
        self.values, self.verdicts, self.conclusion = values, verdicts, ""  # at once, for Ctrl-C
        if time.monotonic() >= self._next_save:
            self.save()

    def load(self, say: Callable[[str], None]) -> None:
        """Take up what an earlier search has left, if it is the same search."""
        if not self.path.exists() and self._previous.exists():
            self._previous.rename(self.path)
        for leftover in (self._previous, swapping.next_store(self.path)):
            shutil.rmtree(leftover, ignore_errors=True)
        if not self.path.exists():
            return
        try:
            attributes = json.loads((self.path / "zarr.json").read_bytes())["attributes"]
            identity = json.loads(attributes["search"])
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(
                f"{self.path} is not the history of a search, and arzsim replaces nothing else. "
                "Choose another folder with -o."
            ) from None
        conflicts = [
            f"{name} has changed"
            for name, digest in self._identity.items()
            if identity.get(name) != digest
        ]
        conflicts += compatibility.outdated(attributes, self._problem.template)
        if attributes["history_format"] > _FORMAT:
            conflicts = ["a later arzsim wrote it"]
        if conflicts:
            return self.give_up(conflicts, say)
        try:
            stored = xr.load_dataset(self.path, engine="zarr", chunks=None, mask_and_scale=False)
            values, *columns = (stored[name].values for name in ("value", *_COLUMNS))
        except (OSError, ValueError, LookupError, RuntimeError) as error:
            return self.give_up([f"it is damaged ({error})"], say)
        self.values, self.verdicts = values, Verdicts(*columns)
        if self._checksum() != attributes["checksum"]:  # Zarr reads a lost file as blanks
            return self.give_up(["it is damaged"], say)
        self.conclusion, self._saved = attributes["conclusion"], len(self)

    def give_up(self, conflicts: list[str], say: Callable[[str], None]) -> None:
        """Start afresh, if the user allows it."""
        listed = "".join(f"\n  - {conflict}" for conflict in conflicts)
        if self._on_conflict == "refuse":
            raise InputError(
                f"{self.path} holds a search that this one cannot go on with:{listed}\n"
                "Choose another folder with -o, keep the old search under a new name with "
                "--set-aside, or delete it with --overwrite."
            )
        outputs = [file for name in (BEST, REPORT) if (file := self.path.with_name(name)).exists()]
        if self._on_conflict == "set aside":
            aside = swapping.set_aside(self.path)
            number = aside.suffixes[-2]
            for file in outputs:
                file.replace(file.with_suffix(number + file.suffix))
            say(f"The old search is set aside as {aside}, since it does not fit this one:{listed}")
        else:
            for file in outputs:
                file.unlink()
            shutil.rmtree(self.path.rename(swapping.next_store(self.path)))
        self._clear()

    def save_if_behind(self) -> None:
        if self._saved < len(self):
            self.save()

    def save(self) -> None:
        """Written beside the old one, which stays whole until the new one has its name."""
        started = time.monotonic()
        upcoming = swapping.next_store(self.path)
        shutil.rmtree(upcoming, ignore_errors=True)
        with warnings.catch_warnings():
            # Without consolidated metadata it is the reader who gets a warning.
            warnings.filterwarnings("ignore", "Consolidated metadata")
            self.dataset().to_zarr(upcoming, zarr_format=3)
        for file in filter(Path.is_file, upcoming.rglob("*")):
            with file.open("rb+") as written:
                os.fsync(written.fileno())
        if self.path.exists():
            shutil.rmtree(self._previous, ignore_errors=True)
            self.path.rename(self._previous)
        upcoming.rename(self.path)
        shutil.rmtree(self._previous, ignore_errors=True)
        self._saved = len(self)
        ended = time.monotonic()
        self._next_save = ended + min((ended - started) / _SHARE_FOR_SAVING, _LONGEST_UNSAVED)

    def _checksum(self) -> int:
        arrays = (np.nan_to_num(each, nan=-1).tobytes() for each in (self.values, *self.verdicts))
        return zlib.crc32(b"".join(arrays))

    @property
    def _previous(self) -> Path:
        return self.path.with_name(f".{self.path.name}.arzsim-last")

    def dataset(self) -> xr.Dataset:
        problem, verdicts = self._problem, self.verdicts
        space, goal = problem.space, problem.goal
        numbers = np.arange(len(self))
        objective = {"long_name": f"mean {goal.word}", "units": UNITS[goal.minimize]}
        excess = {"long_name": "sum of the shares by which at_most is passed", "units": "1"}
        variables: dict[str, Any] = {
            "objective": ("candidate", verdicts.worth, objective),
            "value": (("candidate", "parameter"), self.values),
            "excess": ("candidate", verdicts.excess, excess),
            "bounded": (("candidate", "bound"), verdicts.bounded),
            "status": ("candidate", verdicts.status, _flags(Status)),
            "reason": ("candidate", verdicts.reason, _flags(Reason)),
        }
        coordinates = {
            "candidate": numbers,
            "generation": ("candidate", -(-numbers // problem.population)),
            "parameter": np.array(space.labels, object),
            "unit": ("parameter", np.array([each.unit.symbol for each in space.owners], object)),
            "bound": np.array([bound.name for bound in goal.bounds], object),
        }
        attributes = {
            **study_attributes(problem.study),
            "history_format": _FORMAT,
            "arzsim_version": version("arzsim"),
            "numerics_version": compatibility.numerics_version(),
            "search": json.dumps(self._identity),
            "rules": json.dumps(rule_digests(problem.study.user_rules)),
            "minimize": goal.minimize,
            "best": self.best,
            "conclusion": self.conclusion,
            "checksum": self._checksum(),
        }
        return xr.Dataset(variables, coordinates, attributes)


def _flags(kind: type[Status] | type[Reason]) -> dict[str, Any]:
    return {
        "flag_values": [flag.value for flag in kind],
        "flag_meanings": " ".join(flag.name.lower() for flag in kind),
    }
