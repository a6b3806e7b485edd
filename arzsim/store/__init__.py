"""The Zarr store of results: its layout, how blocks get into it, and how it is read."""

from arzsim.store.exporting import export
from arzsim.store.reading import open_results, stored_study
from arzsim.store.summary import show

__all__ = ["export", "open_results", "show", "stored_study"]
