"""Blocks of cases go to Dask workers, which write their results to the store."""

from arzsim.sweep.driver import run
from arzsim.sweep.planning import check
from arzsim.sweep.verification import verify

__all__ = ["check", "run", "verify"]
