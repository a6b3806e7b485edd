"""The Zarr store of results: its layout, how blocks get into it, and how it is read."""

from arzsim.store.addresses import StoreLike, beside, is_same_file, is_store, store_name
from arzsim.store.exporting import export
from arzsim.store.reading import (
    open_results,
    recorded_groups,
    required,
    result,
    stored_name,
    stored_study,
)
from arzsim.store.root import study_in
from arzsim.store.summary import show

__all__ = [
    "StoreLike",
    "beside",
    "export",
    "is_same_file",
    "is_store",
    "open_results",
    "recorded_groups",
    "required",
    "result",
    "show",
    "store_name",
    "stored_name",
    "stored_study",
    "study_in",
]
