"""Packs a project as the installed `arzsim init` lays it out, after a run of two small studies.

    python tests/compatibility/write_project.py OUT.tar.xz

project.tar.xz comes from commit d0a1ab5, and is never written again.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from studies import STUDIES
from write_stores import anonymous

NAMES = ("relaxation", "stepwise_metering")


def main(archive):
    with tempfile.TemporaryDirectory() as folder, tarfile.open(archive, "x:xz") as packed:
        project = Path(folder)
        subprocess.run([sys.executable, "-m", "arzsim", "init", project], check=True)
        shutil.rmtree(project / "config/studies")
        for name in NAMES:
            (project / f"config/{name}.yaml").write_text(json.dumps(STUDIES[name]))
        config = {"studies": [f"config/{name}.yaml" for name in NAMES], "workers": 1}
        config |= {"paper_figures": False, "consistency_problems": 0}
        (project / "config/config.yaml").write_text(json.dumps(config))
        subprocess.run([sys.executable, "-m", "snakemake", "stores"], cwd=project, check=True)
        for part in ("Snakefile", "workflow", "profiles", "config", "results"):
            packed.add(project / part, part, filter=anonymous)


if __name__ == "__main__":
    main(sys.argv[1])
