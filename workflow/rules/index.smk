# Studies that a figure of the workflow shows better than one drawn from their store alone.
MAIN_FIGURES = {
    study: f"results/figures/{figure}.png"
    for study, figure in {
        "riemann_problems": "convergence",
        "merge_rules": "merge_rules",
        "rush_hour_control": "rush_hour_control",
    }.items()
    if study in STUDIES
}


rule index:
    """One page with each study's question, answer, main figure and caveats."""
    input:
        [done(name) for name in STUDIES],
        rules.reports.input,
        rules.searches.input,
        list(MAIN_FIGURES.values()),
    output:
        "results/index.html",
    params:
        listed=[f"--study={name}" for name in STUDIES] + [f"--search={name}" for name in SEARCHES],
        figures=[word for pair in MAIN_FIGURES.items() for word in ("--figure", *pair)],
        code=DRAWING_CODE,
    message:
        "Writing {output}"
    shell:
        "{PYTHON:q} arzsim.workflow index {output} {params.listed:q} {params.figures:q}"
