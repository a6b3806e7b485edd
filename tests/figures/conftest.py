# ruff: noqa: F401
from tests.analysis.stores import awkward_store, grid_store, sample_store, table_store
from tests.compatibility.conftest import kept
from tests.figures.browsing import browser, open_page, visit
from tests.figures.runs import motorway_store, rush_store, site_file
from tests.sweep.support import client
