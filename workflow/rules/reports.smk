rule reports:
    """A page for every study."""
    input:
        [f"results/reports/{name}.html" for name in STUDIES],


rule report:
    input:
        done("{study}"),
    output:
        "results/reports/{study}.html",
    params:
        store=store("{study}"),
        code=DRAWING_CODE,
    shell:
        "{PYTHON:q} arzsim report {params.store:q} -o {output:q}"


rule tables:
    """Every table."""
    input:
        "results/tables/paper_table.csv" if "paper_table" in STUDIES else [],
        "results/tables/consistency.csv" if SETTINGS.consistency_problems else [],


rule paper_table:
    """The paper's table recomputed, beside the printed values, with the differences."""
    input:
        done("paper_table"),
        printed=PRINTED,
    output:
        "results/tables/paper_table.csv",
    params:
        store=store("paper_table"),
        code=DRAWING_CODE,
    shell:
        "{PYTHON:q} arzsim analyze {params.store} --compare {input.printed} -o {output}"


rule schema:
    """What editors need to complete and check a study file."""
    output:
        "config/study.schema.json",
    params:
        code=code_digest("study", "model/names.py"),
    shell:
        "{PYTHON:q} arzsim schema > {output}"
