"""Runs the studies of config/config.yaml, then makes their reports, figures and tables."""


configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/sweeps.smk"


rule all:
    default_target: True
    input:
        rules.stores.input,
