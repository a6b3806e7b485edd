"""A run never waits in silence."""

import threading

import pytest
from distributed import Scheduler, Status

import arzsim
from arzsim.sweep import compute, dispatch, watch
from arzsim.sweep.clusters.pool import Pool
from arzsim.sweep.progress import Reporter
from tests.sweep.support import merge


@pytest.fixture
def when_said(monkeypatch):
    """Call it with some words. It returns an event that is set once a run has said them."""
    monkeypatch.setattr(dispatch, "_LOOK_AROUND_EVERY", 0.02)

    def listen(words):
        heard = threading.Event()
        monkeypatch.setattr(Reporter, "say", lambda _, text: words in text and heard.set())
        return heard

    return listen


@pytest.fixture
def paused(client, monkeypatch):
    """The workers, as Dask leaves them near their memory limit. Call it to let them go on."""
    monkeypatch.setattr(watch, "_PAUSED", 0)

    def put(status):
        client.run(lambda dask_worker: setattr(dask_worker, "status", status))

    put(Status.paused)
    yield lambda: put(Status.running)
    put(Status.running)


def test_paused_workers_of_somebody_else_are_named_and_waited_for(client, paused, when_said):
    heard = when_said("for lack of memory")
    threading.Thread(target=lambda: (heard.wait(30), paused())).start()
    assert arzsim.run(merge(), client=client).status.all()
    assert heard.is_set()


def test_own_workers_that_stay_paused_end_the_run(client, paused, when_said, monkeypatch):
    monkeypatch.setattr(watch, "_PAUSED_FOR_GOOD", 0.1)
    monkeypatch.setattr(Pool, "borrowed", False)
    with pytest.raises(arzsim.RunError, match=r"paused 2 workers for lack of memory: .* uses"):
        arzsim.run(merge(), client=client)


@pytest.mark.parametrize(
    ("limit", "words"), [("_NO_BLOCK", "No block has finished"), ("_SILENT", "does not answer")]
)
def test_a_long_block_and_a_silent_worker_are_named(client, when_said, monkeypatch, limit, words):
    def slow(study, positions, original=compute.compute_cases):
        heard.wait(30)
        return original(study, positions)

    heard = when_said(words)
    monkeypatch.setattr(watch, limit, 0.1)
    monkeypatch.setattr(compute, "compute_cases", slow)
    assert arzsim.run(merge(), client=client).status.all()
    assert heard.is_set()


def test_a_scheduler_that_hangs_is_named(client, when_said, monkeypatch):
    def hanging(**options):
        heard.wait(30)
        return Scheduler.identity(scheduler, **options)

    scheduler, heard = client.cluster.scheduler, when_said("has not answered")
    monkeypatch.setattr(dispatch, "_OVERDUE", 0.1)
    monkeypatch.setitem(scheduler.handlers, "identity", hanging)
    assert arzsim.run(merge(), client=client).status.all()
    assert heard.is_set()


def test_a_run_that_goes_well_names_no_trouble(client, capsys):
    arzsim.run(merge(), client=client)
    said = capsys.readouterr().err
    assert not any(words in said for words in ("Waiting", "answer", "paused", "No block"))
