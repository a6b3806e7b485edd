from tests.sweep.batch_systems import commands, site  # noqa: F401
from tests.sweep.support import blocks_of, client, computed  # noqa: F401
