from tests.sweep.support import client, computed  # noqa: F401
