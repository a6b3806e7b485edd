from arzsim.figures.names import PAPER_FIGURES

# The paper's Table 1, as printed.
PRINTED = "config/printed_table.csv"
MAIN_LINE = " ".join(f"--road main{number}" for number in range(1, 8))

# For each figure, the kind of `arzsim plot`, the stores that it reads, and further options.
# A figure is made if config/config.yaml lists its study.
FIGURES = {
    "outflow": (
        "outflow",
        ["capacity_drop"],
        f"--table {PRINTED} --select priority=0.5 --select gamma=1.2",
    ),
    "capacity_drop": ("map", ["capacity_drop"], "--along demand --x priority --y gamma"),
    "merge_cases_easy": ("merge-cases", ["merge_cases"], "--select priority=0.25"),
    "merge_cases_hard": ("merge-cases", ["merge_cases"], "--select priority=0.75"),
    "sensitivity": ("sensitivity", ["sensitivity"], "--of capacity_drop --along demand"),
    "convergence": ("convergence", [*COARSE_GRIDS, "riemann_problems"], ""),
    "merge_rules": ("merge-rules", ["merge_rules"], "--select v_ref2=100"),
    "merge_rules_slow": ("merge-rules", ["merge_rules"], "--select v_ref2=50"),
    "hysteresis": ("hysteresis", ["rush_hour"], ""),
    "space_time": ("space-time", ["rush_hour"], ""),
    "fundamental": ("fundamental", ["rush_hour"], ""),
    "rush_hour_control": ("control", ["rush_hour_control"], ""),
    "corridor": ("space-time", ["corridor"], f"{MAIN_LINE} --select metering=none"),
    "corridor_metered": ("space-time", ["corridor"], f"{MAIN_LINE} --select metering=800"),
    "motorway": ("space-time", ["motorway"], "--road main --road exit --select metering=none"),
    "motorway_metered": ("space-time", ["motorway"], "--road main --road exit --select metering=900"),
    "lane_drop": ("curves", ["lane_drop"], "--of outflow --x demand --by share --select model=arz"),
}


rule figures:
    """Every figure, as PDF and PNG."""
    input:
        figure_files(*(name for name, (_, read, _) in FIGURES.items() if {*read} <= {*RUNS})),
        figure_files(*PAPER_FIGURES) if SETTINGS.paper_figures else [],
        figure_files("consistency") if SETTINGS.consistency_problems else [],


rule figure:
    input:
        lambda wildcards: [done(name) for name in FIGURES[wildcards.figure][1]],
        lambda wildcards: [PRINTED] if PRINTED in FIGURES[wildcards.figure][2] else [],
    output:
        figure_files("{figure}"),
    wildcard_constraints:
        figure="|".join(FIGURES),
    params:
        kind=lambda wildcards: FIGURES[wildcards.figure][0],
        stores=lambda wildcards: [store(name) for name in FIGURES[wildcards.figure][1]],
        options=lambda wildcards: FIGURES[wildcards.figure][2],
        code=DRAWING_CODE,
    shell:
        "{PYTHON:q} arzsim plot {params.kind} {params.stores:q} {params.options}"
        " -o {output[0]:q} -o {output[1]:q}"


rule paper_figures:
    """The paper's figures that come from the model alone."""
    output:
        figure_files(*PAPER_FIGURES),
    params:
        code=DRAWING_CODE,
    shell:
        "{PYTHON:q} arzsim plot paper -o results/figures"
