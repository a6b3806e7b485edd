"""No result changes unless a correction in arzsim/store/corrections.py says so."""

import pytest

import arzsim
from arzsim.store.compatibility import outdated
from arzsim.store.root import Root
from tests.compatibility.studies import LATER_STUDIES, STUDIES

# The studies that corrections touch. Each of the others is a store that users can keep.
CORRECTED = {
    "entry_queue",
    "stepwise_metering",
    "stepwise_limit",
    "stepwise_exit",
    "limit_riemann_lwr",
}


def is_outdated(store):
    root = Root.open(store)
    return bool(outdated(root.attributes, root.layout.study))


def guard(folder, name):
    for store in folder.glob(f"*/{name}.zarr"):
        if not is_outdated(store):
            verdict = arzsim.verify(store, sample=1000)
            assert verdict, f"Undo the change of results, or declare a correction.\n{verdict}"


@pytest.mark.parametrize("name", [*STUDIES, *LATER_STUDIES])
def test_results_are_those_of_the_kept_stores(kept, name):
    stores = kept.glob(f"*/{name}.zarr")
    assert not all(map(is_outdated, stores)), "Keep its new results with write_stores.py."
    guard(kept, name)


def test_corrections_touch_just_what_they_must(kept):
    assert {store.stem for store in kept.glob("*/*.zarr") if is_outdated(store)} == CORRECTED
