# What the workflow computes, and where. Paths start at the folder of the Snakefile.

# Each study gets a store, results/NAME.zarr, and a report, results/reports/NAME.html.
# One with an `optimize` section is also searched, into results/optimized/NAME/.
# Add your own, and remove those you do not need.
studies:
  - config/studies/paper_table.yaml
  - config/studies/capacity_drop.yaml
  - config/studies/merge_cases.yaml
  - config/studies/sensitivity.yaml
  - config/studies/riemann_problems.yaml
  - config/studies/merge_rules.yaml
  - config/studies/rush_hour.yaml
  - config/studies/rush_hour_control.yaml
  - config/studies/corridor.yaml
  - config/studies/motorway.yaml
  - config/studies/lane_drop.yaml
  - config/studies/metering_plan.yaml

# Python files with merge rules of your own, for the studies that name them.
# rules: [my_rules.py]

# Whether to draw the figures that come from the model alone, without a study.
paper_figures: true

# Random problems for each merge rule in the consistency experiment; 0 leaves it out.
consistency_problems: 200000

# Where to compute. Give at most one; with none, a sweep uses all of Snakemake's cores.
# workers: 4                            # processes on this machine
# scheduler: scheduler.json             # a running Dask scheduler: its file or its address
# cluster: config/clusters/slurm.yaml   # jobs on Slurm or another batch system
