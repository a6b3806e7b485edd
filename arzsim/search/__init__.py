"""Searching for the values of a study that cost least or fit best. Importing this is quick."""

from arzsim.search.section import observed_files, wanted

__all__ = ["observed_files", "wanted"]
