import sys

from arzsim import InputError
from arzsim.workflow.config import read_config
from arzsim.workflow.markers import drop_if_stale, study_digest

# The arzsim that Snakemake itself imports, whether or not its environment is on PATH.
PYTHON = [sys.executable, "-P", "-m"]

try:
    SETTINGS = read_config(config)
    STUDIES = SETTINGS.studies_by_name
    DIGESTS = {name: study_digest(file) for name, file in STUDIES.items()}
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)


def store(name):
    return f"results/{name}.zarr"


def done(name):
    return f"results/{name}.done"


for name, digest in DIGESTS.items():
    drop_if_stale(done(name), store(name), digest)
