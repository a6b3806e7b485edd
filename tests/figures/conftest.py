from tests.analysis.stores import awkward_store, grid_store, sample_store, table_store  # noqa: F401
from tests.figures.browsing import browser, open_page  # noqa: F401
