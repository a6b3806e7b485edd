# yaml-language-server: $schema=../study.schema.json
description: >-
  Does a drop from three lanes to two discharge the share of its capacity that the study states?
  Under the second-order model, and under the cell transmission model.
defaults: &lane {rho_max: 130, v_ref: 110, capacity: 2100, critical_speed: 90}
roads:
  wide: {<<: *lane, length: 1 km, lanes: 3}
  narrow: {<<: *lane, length: 2 km, lanes: 2}
junctions:
  drop: {incoming: [wide], outgoing: [narrow]}
simulation: {duration: 1 h, cell_size: 20 m}
sweep:
  model: {set: simulation.model, values: [arz, lwr]}
  share: {set: [wide.discharge, narrow.discharge], values: [0.85, 0.9, 0.95]}
  demand: {set: wide.demand, start: 3400, stop: 4800, step: 50}
