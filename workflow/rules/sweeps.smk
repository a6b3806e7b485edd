# For each store, the study file and the options of `arzsim run` that change it.
RUNS = {name: (file, []) for name, file in STUDIES.items()}

# Recorded cells cannot differ from case to case, so each coarser grid is a store of its own.
COARSE_GRIDS = {f"convergence/{size}": size for size in ("20m", "10m", "5m")}
if "riemann_problems" in STUDIES:
    for name, size in COARSE_GRIDS.items():
        RUNS[name] = (STUDIES["riemann_problems"], ["--set", f"simulation.cell_size={size}"])

DIGESTS = {name: study_digest(file) for name, (file, _) in RUNS.items()}
redo(workflow, (done(name) for name in RUNS if is_stale(done(name), DIGESTS[name], store(name))))


rule stores:
    """Every study's store, and nothing else."""
    input:
        [done(name) for name in RUNS],
    message:
        "The stores are in results/."


rule sweep:
    """Run or resume a study. Snakemake would wipe a declared store, so the output is a marker."""
    output:
        done("{study}"),
    wildcard_constraints:
        study="(?!optimized/).+",
    params:
        study=lambda wildcards: str(RUNS[wildcards.study][0]),
        changes=lambda wildcards: RUNS[wildcards.study][1],
        store=store("{study}"),
        digest=lambda wildcards: DIGESTS[wildcards.study],
        # Snakemake does not track a parameter that depends on `threads`: moving reruns nothing.
        where=lambda wildcards, threads: SETTINGS.where(threads),
    threads: lambda wildcards: SETTINGS.threads(workflow)
    resources:
        sweeps=1,
    priority: 1
    shell:
        """
        status=0
        {PYTHON:q} arzsim run -o {params.store:q} --set-aside {params.where:q} \
            {params.changes:q} -- {params.study:q} || status=$?
        case $status in
            0) ;;
            3) echo Warning: {params.store:q} has invalid or failed cases, which its report lists. >&2 ;;
            *) exit $status ;;
        esac
        echo {params.digest} > {output:q}
        """
