"""The Python calls work where users make them, and with more than one worker."""

import json
import subprocess
import sys

import pytest

CODE = """
import arzsim

study = arzsim.load_study("config/studies/paper_table.yaml", {"simulation.cell_size": "100 m"})
results = arzsim.run(study, "results/table.zarr", workers=2)
drop = arzsim.capacity_drop(arzsim.open_results("results/table.zarr"), along="demand")
print(f"capacity {float(drop.capacity.sel(junction='merge')):.1f}")
"""
# The largest outflow in Table 1 of the paper.
EXPECTED = "capacity 3913.1\n"

# In a process of its own, so that the kernel's sockets and event loop stay out of pytest's.
NOTEBOOK = """
import json, sys
from jupyter_client.manager import KernelManager

manager = KernelManager(transport="ipc")
manager.start_kernel()
try:
    kernel = manager.client()
    kernel.wait_for_ready(timeout=120)
    outputs = []
    reply = kernel.execute_interactive(
        sys.argv[1], timeout=300, output_hook=lambda message: outputs.append(message["content"])
    )
    print(json.dumps([reply["content"], outputs], default=str))
finally:
    manager.shutdown_kernel(now=True)
"""


def python(project, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=project, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_a_script_needs_no_main_guard(project):
    (project / "script.py").write_text('print("started")' + CODE)
    done = python(project, "script.py")
    assert done.stdout == "started\n" + EXPECTED
    assert "Warning" not in done.stderr


@pytest.mark.slow
def test_a_notebook_cell_runs_a_sweep(project):
    reply, outputs = json.loads(python(project, "-c", NOTEBOOK, CODE).stdout)
    assert reply["status"] == "ok", reply
    assert EXPECTED in "".join(out["text"] for out in outputs if out.get("name") == "stdout")
    assert "Warning" not in json.dumps(outputs)
