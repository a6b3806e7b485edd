import sys

from arzsim import InputError
from arzsim.search import wanted
from arzsim.workflow.config import read_config
from arzsim.workflow.markers import code_digest, is_stale, redo, search_digest, study_digest

try:
    # Unlike Snakemake's `configfile`, this reads any encoding and refuses a repeated key.
    SETTINGS = read_config(config, "config/config.yaml")
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

STUDIES = SETTINGS.studies_by_name
SEARCHES = {name: file for name, file in STUDIES.items() if wanted(file)}

# The arzsim that Snakemake itself imports, whether or not its environment is on PATH.
PYTHON = [sys.executable, "-P", "-m"]

# As a parameter of a rule, this reruns it when the code that analyses or draws has changed.
DRAWING_CODE = code_digest("analysis", "figures", "model")


def store(name):
    return f"results/{name}.zarr"


def done(name):
    return f"results/{name}.done"


def searched(name):
    return f"results/optimized/{name}.done"


def figure_files(*names):
    return [f"results/figures/{name}.{ending}" for name in names for ending in ("pdf", "png")]
