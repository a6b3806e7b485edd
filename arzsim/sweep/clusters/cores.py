"""How many cores this process may keep busy."""

import os

# What Slurm, SGE, LSF, PBS Pro and Torque tell a job about its share of a node.
_ALLOTTED = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
    "NCPUS",
    "PBS_NUM_PPN",
)


def allotted_cores() -> int | None:
    """Those of the batch job that this process is part of. Not every site confines it to them."""
    given = (os.environ.get(name, "") for name in _ALLOTTED)
    return next((int(text) for text in given if text.isdecimal() and int(text)), None)


def usable_cores() -> int:
    from dask.system import CPU_COUNT

    return min(CPU_COUNT, allotted_cores() or CPU_COUNT)
