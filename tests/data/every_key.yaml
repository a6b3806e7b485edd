description: Every key of a study file, in a few small cases
defaults: &road {length: 300 m, rho_max: 180, v_ref: 100, gamma: 2, relaxation: 18 s}
roads:
  main: {<<: *road, density: 20, speed: 50 mph, demand: {file: every_key.csv, column: main, scale: 1.1}}
  ramp:
    <<: *road
    demand: {times: [0 s, 30 s], values: [400, 30 veh/min], interpolate: step}
    metering:
      alinea: {road: link, at: 100 m, target: 40, gain: 30, interval: 10 s, min_rate: 200, max_rate: 1800, max_queue: 5}
  link: {<<: *road, speed_limit: 80}
  through: {<<: *road, relaxation: null, metering: 3000}
  slip: {<<: *road, downstream_speed: {times: ["07:00", "07:01"], values: [80, 0]}}
  narrow: {<<: *road, rho_max: 90}
junctions:
  merge: {incoming: [main, ramp], outgoing: [link], priority: 70 %, rule: pareto}
  fork: {incoming: [link], outgoing: [through, slip], split: [0.8, 0.2]}
  drop: {incoming: [through], outgoing: [narrow]}
simulation:
  method: godunov
  model: arz
  duration: 1 min
  cell_size: 100 m
  cfl: 0.8
  average_over: 10 s
  record: {every: 20 s, fields: true}
sweep:
  gamma: {set: [main.gamma, ramp.gamma], values: [0.8, 2]}
  share: {set: fork.split, start: 0, stop: 1, step: 0.5}
  tau: {set: link.relaxation, start: 1 s, stop: 100 s, num: 2, log: true}
  case: {table: {merge.rule: [pareto, fixed_ratio], "narrow.v_ref [mph]": [50, 60]}}
  point: {sample: sobol, num: 2, seed: 1, ranges: {narrow.density: [0, 90], ramp.demand.scale: [0.5, 2]}}
