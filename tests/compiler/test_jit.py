"""The compile cache, tried on a copy of the package so that its sources can be edited."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest

from arzsim.compiler import cache, jit
from arzsim.compiler.fingerprint import PACKAGE, fingerprint
from arzsim.model.junction_kernel import BRANCH, solve_problems

PROBE = """
import numpy as np
from arzsim.compiler.jit import Kernel
from arzsim.model.road import Law, pressure

@Kernel
def probe(out):
    out[0] = pressure(Law(1.0, 2.0, 2.0), 3.0)

out = np.zeros(1)
probe(out, on_compile=lambda: print("compiling"))
print(out[0])
"""


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "arzsim", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "probe.py").write_text(PROBE)
    return tmp_path


def run(copy, script="probe.py", **variables):
    variables = {"NUMBA_CACHE_DIR": str(copy / "cache"), **variables}
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **variables}
    command = [sys.executable, "-W", "error", script]
    return subprocess.check_output(command, cwd=copy, env=environment, text=True).split()


def edit(file, old, new):
    assert old in file.read_text(encoding="utf-8")
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


@pytest.mark.slow
def test_compiled_once_for_each_processor_and_anew_after_an_edit_of_a_callee(copy):
    assert run(copy) == ["compiling", "9.0"]
    assert run(copy, NUMBA_CPU_NAME="generic") == ["compiling", "9.0"]
    assert run(copy) == ["9.0"]
    edit(copy / "arzsim/model/road.py", "return law.v_ref / law.gamma *", "return law.v_ref *")
    assert run(copy) == ["compiling", "18.0"]
    assert not list(copy.glob("arzsim/**/__pycache__"))  # the install may be read-only


def test_falls_back_where_the_cache_cannot_be_written(copy):
    blocked = str(copy / "probe.py" / "cache")  # fails even for root
    (copy / "tmp").mkdir()
    places = {"NUMBA_CACHE_DIR": blocked, "XDG_CACHE_HOME": blocked, "HOME": blocked}
    assert run(copy, TMPDIR=str(copy / "tmp"), **places) == ["compiling", "9.0"]
    assert run(copy, TMPDIR=str(copy / "tmp"), **places) == ["9.0"]


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


def double(out):
    out[0] *= 2


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Loads a small kernel as a new process would, and says whether it had to be compiled."""
    monkeypatch.setattr(jit, "cache_directory", lambda: tmp_path)

    def load():
        out, said = np.full(1, 21.0), []
        jit.Kernel(double)(out, on_compile=lambda: said.append(True))
        assert out[0] == 42
        return bool(said)

    return load


@pytest.mark.parametrize("ending", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-40], flip_a_bit])
def test_a_damaged_cache_heals(tmp_path, compiles, ending, damage):
    assert compiles()
    (file,) = tmp_path.glob(f"*/*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert compiles()
    assert not compiles()


def test_the_cache_works_without_flock_and_beside_an_old_lock_file(tmp_path, compiles, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    (tmp_path / "double.lock").write_text("1\nanother-node\n")
    assert compiles()
    assert not compiles()


def test_a_stuck_holder_of_the_cache_is_not_waited_for(tmp_path, compiles, monkeypatch):
    monkeypatch.setattr(cache, "_SILENT_WAIT", 0.01)
    monkeypatch.setattr(cache, "_LONGEST_WAIT", 0.02)
    with (tmp_path / "double.lock").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert compiles()


def test_without_the_compiler_a_kernel_is_plain_python(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    out = np.full(1, 1e308)
    jit.Kernel(double)(out, on_compile=pytest.fail)
    assert out[0] == np.inf
    with pytest.raises(IndexError):
        jit.Kernel(double)(np.zeros(0))


@pytest.mark.slow
def test_a_new_merge_rule_is_one_file_and_one_line(copy):
    page = (PACKAGE.parent / "docs/architecture.md").read_text(encoding="utf-8")
    rule = page.split('```text title="arzsim/model/merges/give_way.py"\n')[1].split("```")[0]
    (copy / "arzsim/model/merges/give_way.py").write_text(rule, encoding="utf-8")
    edit(copy / "arzsim/model/names.py", '"fixed_ratio",\n', '"fixed_ratio",\n    "give_way",\n')
    (copy / "use.py").write_text(
        "from arzsim import Road, solve_junction\n"
        "incoming = [Road(180, 100, 1, 18), Road(180, 100, 1, 30)]\n"
        "print(*solve_junction(incoming, Road(90, 100, 1), rule='give_way').incoming_flux)\n"
    )
    assert list(map(float, run(copy, "use.py"))) == pytest.approx([1620, 2250 - 1620])


def test_the_fingerprint_sees_code_and_not_comments(tmp_path):
    def of(source):
        (tmp_path / "f.py").write_text(source)
        return fingerprint([tmp_path / "f.py"])

    plain = of("def f():\n    return '#', 1\n")
    assert of('"""A."""\n\ndef f():  # b\n    """C\n    d."""\n    return \'#\', 1\n') == plain
    assert of("def f():\n    return '#', 2\n") != plain


def test_a_kernel_lets_other_threads_run():
    problems = np.ones((100_000, 3), BRANCH)
    cases = np.zeros(len(problems), np.uint8)
    thread = threading.Thread(target=solve_problems, args=(problems, 2, 0, cases))
    thread.start()
    seen_halfway = False
    while thread.is_alive():
        seen_halfway |= bool(cases[0] and not cases[-1])
    assert seen_halfway
