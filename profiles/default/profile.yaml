# Snakemake reads these options by itself. Flags on its command line take precedence.
cores: all
# Snakemake's lock would outlive a killed run. Each store has one that ends with its holder.
nolock: true
rerun-incomplete: true
# A mistake in one study does not hold up the others.
keep-going: true
scheduler: greedy
resources:
  sweeps: 1
