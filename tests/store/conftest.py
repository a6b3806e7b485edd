from tests.sweep.support import blocks_of, client, computed  # noqa: F401
