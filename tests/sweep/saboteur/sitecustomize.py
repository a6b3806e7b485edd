"""Loaded by every Python process of a sabotaged run; it strikes at an exact file operation.

SABOTAGE is JSON. At the `nth` operation `on` ("open", "os.rename", ...) with a path that matches
`path`, it does `do`: the name of a signal or of an errno. A signal goes to this process, or with
`to` to the driver or the driver's process group.
With `deadly`, a worker dies on the case at that position of axis 0.
PLACED names a file that gets a line for every block that is marked as done.
"""

import errno
import json
import os
import re
import signal
import sys
import time
from pathlib import Path

plan = json.loads(os.environ["SABOTAGE"])
seen = 0


def watch(event, arguments):
    global seen
    if event not in ("open", "os.rename", "shutil.rmtree"):
        return
    path = str(arguments[1] if event == "os.rename" else arguments[0])
    if event == plan.get("on") and re.search(plan["path"], path):
        seen += 1
        if seen == plan.get("nth", 1) and first_strike():
            strike(path)
    if event == "os.rename" and (block := re.search(r"\.zarr/status/(c[.\d]*)$", path)):
        with Path(os.environ["PLACED"]).open("a") as log:
            log.write(block[1] + "\n")


def first_strike():
    try:
        Path(os.environ["STRUCK"]).mkdir()
    except FileExistsError:
        return False
    return True


def strike(path):
    if number := getattr(errno, plan["do"], None):
        raise OSError(number, os.strerror(number), path)
    targets = {"self": os.getpid(), "driver": os.getppid(), "group": -os.getpgid(os.getppid())}
    os.kill(targets[plan.get("to", "self")], signal.Signals[plan["do"]])
    time.sleep(60)


sys.addaudithook(watch)

if "deadly" in plan and "local_worker" in sys.orig_argv[-1]:
    from arzsim.sweep import compute

    def deadly(study, positions, harmless=compute.compute_cases):
        if plan["deadly"] in positions[0]:
            os.kill(os.getpid(), signal.SIGKILL)
        return harmless(study, positions)

    compute.compute_cases = deadly
