"""Builds and calls godunov.c."""

import ctypes
import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

FLAGS = ["-O3", "-ffast-math", "-march=native", *os.environ.get("CFLAGS", "").split()]


@cache
def build(powers=True):
    """The function, and the name of the vector pow that both of its loops call.

    Without `powers`, it is right only where every γ is 1.
    """
    flags, calls = FLAGS if powers else [*FLAGS, "-DGAMMA_IS_1"], ["no pow"]
    source = Path(__file__).with_name("godunov.c")
    with tempfile.TemporaryDirectory() as folder:
        assembly, library = Path(folder, "godunov.s"), Path(folder, "godunov.so")
        subprocess.run(["gcc", *flags, "-fPIC", "-S", source, "-o", assembly], check=True)
        # Linked without -ffast-math, which would switch off subnormals in this whole process.
        subprocess.run(["gcc", "-shared", assembly, "-o", library, "-lmvec", "-lm"], check=True)
        for loop in ["inner_fluxes", "new_speeds"] if powers else []:
            body = re.search(rf"^{loop}:.*?\.size", assembly.read_text(), re.S | re.M)[0]
            calls = re.findall(r"_ZGV\wN\d+vv_pow", body)
            if not calls:
                raise RuntimeError(f"gcc did not vectorise {loop} through libmvec")
        function = ctypes.CDLL(str(library)).simulate
    function.restype = ctypes.c_double
    return function, max(calls)


def simulate(problem, powers=True):
    """The mean flux out of each road, and the time spent."""
    mean, sensed = np.zeros(len(problem.roads)), np.zeros(problem.detectors.shape)
    pointers = [problem.roads.copy(), *problem[1:], mean, sensed]
    counted = (problem.roads, problem.junctions, problem.steps, problem.driven, problem.detectors)
    arguments = *(ctypes.c_void_p(array.ctypes.data) for array in pointers), *map(len, counted)
    return mean, build(powers)[0](*arguments)
