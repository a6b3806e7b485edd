"""Fixtures that tests of several parts share."""

import importlib.util
import random
import signal
import sys

import pytest

from arzsim.workflow.template import lay_out


def pytest_collection_finish():
    """Give Dask a `random` of its own.

    The threads of a cluster in this process draw from the global one at any time, and Hypothesis
    blames that on whichever strategy is running.
    """
    spec = importlib.util.find_spec("random")
    own = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(own)
    shared = {id(random): own}
    shared |= {id(getattr(random, name)): getattr(own, name) for name in random.__all__}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("dask", "distributed", "tornado"):
            names = vars(module)
            names |= {key: shared[id(value)] for key, value in names.items() if id(value) in shared}


@pytest.fixture
def usual_signals():
    """For a test that sends signals: under nohup or `&`, its children would ignore some."""
    usual = {
        signal.SIGINT: signal.default_int_handler,
        signal.SIGTERM: signal.SIG_DFL,
        signal.SIGHUP: signal.SIG_DFL,
    }
    before = {number: signal.signal(number, handler) for number, handler in usual.items()}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.fixture
def project(tmp_path):
    """A folder as `arzsim init` leaves it."""
    lay_out(tmp_path)
    return tmp_path
