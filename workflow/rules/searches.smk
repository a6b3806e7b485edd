SEARCH_DIGESTS = {name: search_digest(file) for name, file in SEARCHES.items()}
for name, digest in SEARCH_DIGESTS.items():
    parts = ("history.zarr", "best.yaml", "report.html")
    if is_stale(searched(name), digest, *(f"results/optimized/{name}/{part}" for part in parts)):
        redo(workflow, [searched(name)])


rule searches:
    """The search of every study that has an `optimize` section."""
    input:
        [searched(name) for name in SEARCHES],


rule optimize:
    """Run or resume a search. As for a sweep, the output is a marker."""
    output:
        searched("{study}"),
    params:
        study=lambda wildcards: str(SEARCHES[wildcards.study]),
        folder="results/optimized/{study}",
        digest=lambda wildcards: SEARCH_DIGESTS[wildcards.study],
        where=lambda wildcards, threads: SETTINGS.where(threads),
        code=DRAWING_CODE,
    threads: lambda wildcards: SETTINGS.threads(workflow)
    resources:
        sweeps=1,
    priority: 1
    shell:
        """
        status=0
        {PYTHON:q} arzsim optimize -o {params.folder:q} --set-aside {params.where:q} \
            -- {params.study:q} || status=$?
        case $status in
            0) ;;
            3) echo Warning: no candidate in {params.folder:q} keeps its bounds. >&2 ;;
            *) exit $status ;;
        esac
        echo {params.digest} > {output:q}
        """
