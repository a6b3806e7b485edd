"""Runs the files of merge rules that a user has named, and no others."""

import linecache
import os
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from arzsim.errors import InputError
from arzsim.files.problems import Mistake
from arzsim.files.text import decode, read_bytes
from arzsim.model.names import USER_RULES

_LARGEST_FILE = 16 * 2**20
_MODULE = "arzsim_rules"


def load_rules(files: Iterable[str | os.PathLike[str]]) -> None:
    """Each file must define or import a rule, and no two a rule of the same name."""
    homes: dict[str, Path] = {}
    for file in {Path(each).expanduser().resolve(): Path(each) for each in files}.values():
        before = dict(USER_RULES)
        names = vars(_run(file.expanduser()))
        new = [name for name, rule in USER_RULES.items() if before.get(name) is not rule]
        if not new and not any(rule.function is names.get(n) for n, rule in before.items()):
            raise InputError(f"{file} defines no merge rule. Put @merge_rule above the function.")
        for name in new:
            if homes.setdefault(name, file) != file:
                raise InputError(f"{homes[name]} and {file} both define the merge rule {name}.")


def _run(file: Path) -> ModuleType:
    """Like a script, it may import the modules beside it."""
    try:
        source = decode(read_bytes(file, _LARGEST_FILE))
    except Mistake as mistake:
        raise InputError(f"{file}: {mistake}") from None
    linecache.cache[str(file)] = (len(source), None, source.splitlines(True), str(file))
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(file)
    folder = str(file.resolve().parent)
    sys.path.insert(0, folder)
    try:
        exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        place = f"{error.filename}, line {error.lineno}"
        raise InputError(f"{place}: {type(error).__name__}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == str(file)]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{file}, line {lines[-1] if lines else 1}: {kind}{error}") from None
    finally:
        sys.path.remove(folder)
        del sys.modules[_MODULE]  # so that what it defines is pickled whole, and not by name
    return module
