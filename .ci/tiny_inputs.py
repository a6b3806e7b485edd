"""Writes counts.csv for `arzsim observe` and plan.yaml for `arzsim optimize`."""

import random
from pathlib import Path

noise = random.Random(0)
rows = ["time,km,count,speed [km/h]"]
for minute in range(0, 180, 5):
    jammed = 60 <= minute < 120
    for km in (12.0, 13.1, 14.5):
        count = (440 if jammed else 490) + noise.randint(-9, 9)
        speed = (40 if jammed and km < 14 else 100) + noise.randint(-3, 3)
        rows.append(f"2026-04-13 {6 + minute // 60:02}:{minute % 60:02},{km},{count},{speed}")
Path("counts.csv").write_text("\n".join(rows) + "\n")

Path("plan.yaml").write_text("""\
defaults: &lane {rho_max: 130, v_ref: 110, capacity: 2100}
roads:
  main: {<<: *lane, length: 2 km, lanes: 3, demand: 5000}
  ramp: {<<: *lane, length: 200 m, demand: 1600}
  exit: {<<: *lane, length: 1 km, lanes: 3}
junctions:
  merge: {incoming: [main, ramp], outgoing: [exit]}
simulation: {duration: 30 min, cell_size: 200 m}
optimize: {minimize: time_spent, over: {ramp.metering: [300, 1800]}, budget: 33}
""")
