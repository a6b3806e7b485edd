"""A user's rule as it is at one moment: its digest, its compiled code and its trial."""

import hashlib
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from arzsim.compiler.jit import Kernel
from arzsim.errors import InputError
from arzsim.model.merges.apart import MERGE_TYPE, kernel_of
from arzsim.rules import trial
from arzsim.rules.copying import OPTIONS, Copier, place

_KERNELS: dict[str, Kernel] = {}  # those that have passed their trial, by digest
_trying = threading.Lock()

# The lines of Numba's messages that say nothing of the cause.
_FILLER = re.compile(r"Failed in |Internal error at |During: |Enable logging ")


@dataclass(frozen=True)
class FrozenRule:
    name: str
    digest: str
    rule: Any  # a copy that needs nothing of the user's
    codes: list[CodeType]  # of its functions, for messages; none on a worker, which skips the trial

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.name, self.digest, cloudpickle.dumps(self.rule))

    def tried(self, on_compile: Callable[[], None]) -> Kernel:
        """Compiled, and tried on random merges."""
        with _trying:
            if self.digest not in _KERNELS:
                kernel = kernel_of(self.rule, self.digest, **OPTIONS)
                if self.codes:
                    trial.try_rule(self._compiled(kernel, on_compile), self.name, self.codes[0])
                _KERNELS[self.digest] = kernel
        return _KERNELS[self.digest]

    def _compiled(self, kernel: Kernel, on_compile: Callable[[], None]) -> Any:
        try:
            return kernel.compiled((MERGE_TYPE,), on_compile)
        except Exception:  # Numba's errors have no common base
            raise InputError(self._why_not_compiled()) from None

    def _why_not_compiled(self) -> str:
        try:
            self.rule.compile((MERGE_TYPE,))
        except Exception as error:
            where, why = _place_in(str(error), self.codes), _cause(str(error))
            return f"{where}: Numba cannot compile the merge rule {self.name}: {why}"
        return f"{place(self.codes[0])}: the merge rule {self.name} {trial.WRONG_FORM}"


def freeze(function: FunctionType) -> FrozenRule:
    copier = Copier()
    rule = copier.function(function)
    digest = hashlib.sha256(repr(copier.described).encode()).hexdigest()[:16]
    for number, copy in enumerate(copier.copies):
        copy.__qualname__ = f"{copy.__name__}_{digest}_{number}"  # compiled code is linked by name
    codes = [copy.__code__ for copy in copier.copies]
    return FrozenRule(function.__name__, digest, rule, codes)


def _unpickled(name: str, digest: str, rule: bytes) -> FrozenRule:
    return FrozenRule(name, digest, cloudpickle.loads(rule), [])


def _place_in(message: str, codes: list[CodeType]) -> str:
    """The first of the user's lines that Numba names, which is the innermost."""
    files = {Path(code.co_filename).name: code.co_filename for code in codes}
    for quoted, line in re.findall(r'([^\n"]+?)(?:", line | \()(\d+)', message):
        for name, file in files.items():
            if quoted.endswith(name):
                return f"{file}, line {line}"
    return place(codes[0])


def _cause(message: str) -> str:
    plain = re.sub(r"\x1b\[[0-9;]*m", "", message)
    lines = [line.strip(" >") for line in plain.splitlines() if line.strip()]
    lines = [line for line in lines if not _FILLER.match(line)] or ["no reason given"]
    cause = lines[0].partition(" Raised from ")[0]
    if cause.startswith("No implementation") and len(lines) > 1:
        cause = f"it has no {lines[1]}"
    if attribute := re.match(r"Unknown attribute '(\w+)' of type Merge", cause):
        cause = f"a merge has no {attribute[1]}, only {', '.join(MERGE_TYPE.fields)}"
    return f"{cause[:200].rstrip('.:')}."
