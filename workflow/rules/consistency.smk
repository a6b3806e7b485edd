rule consistency:
    """Apply each merge rule to its own junction states, on random problems."""
    output:
        results="results/consistency.nc",
        table="results/tables/consistency.csv",
    params:
        problems=SETTINGS.consistency_problems,
        code=code_digest("model", "experiments"),
    shell:
        "{PYTHON:q} arzsim.workflow consistency {params.problems} {output.results} {output.table}"


rule consistency_figure:
    input:
        rules.consistency.output.results,
    output:
        figure_files("consistency"),
    params:
        code=DRAWING_CODE,
    shell:
        "{PYTHON:q} arzsim plot consistency {input} -o {output[0]} -o {output[1]}"
