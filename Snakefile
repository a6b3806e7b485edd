"""Runs the studies of config/config.yaml, then makes their reports, figures, tables and index."""

include: "workflow/rules/common.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/searches.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/consistency.smk"
include: "workflow/rules/index.smk"


rule all:
    default_target: True
    input:
        rules.index.output,
        rules.stores.input,
        rules.searches.input,
        rules.reports.input,
        rules.figures.input,
        rules.tables.input,
        rules.schema.output,
    message:
        "Open results/index.html"
