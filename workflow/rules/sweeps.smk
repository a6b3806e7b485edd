rule stores:
    """Every study's store, and nothing else."""
    input:
        [done(name) for name in STUDIES],


rule sweep:
    """Run or resume a study. Snakemake would wipe a declared store, so the output is a marker."""
    output:
        done("{study}"),
    params:
        study=lambda wildcards: str(STUDIES[wildcards.study]),
        store=store("{study}"),
        digest=lambda wildcards: DIGESTS[wildcards.study],
        # Snakemake does not track a parameter that depends on `threads`: moving reruns nothing.
        where=lambda wildcards, threads: SETTINGS.where(threads),
    threads: workflow.cores or 1
    shell:
        """
        status=0
        {PYTHON:q} arzsim run -o {params.store:q} --set-aside {params.where:q} \
            -- {params.study:q} || status=$?
        case $status in
            0) ;;
            3) echo Warning: {params.store:q} has invalid or failed cases, which its report lists. >&2 ;;
            *) exit $status ;;
        esac
        echo {params.digest} > {output:q}
        """
