# Computes a sweep in Slurm jobs. On the login node:
#
#     arzsim run config/studies/capacity_drop.yaml --cluster config/clusters/slurm.yaml
#
# For the workflow, name this file as `cluster` in config/config.yaml.

kind: slurm  # or pbs, sge, lsf, oar, moab, htcondor; arzsim names any key that they need besides

# A fixed number, as in `jobs: 4`; or a range, and then as many as the remaining work can use.
# A job that is pre-empted or runs out of time is replaced.
jobs: {minimum: 0, maximum: 4}

# Of one job. It runs one worker process on each core.
cores: 8
memory: 12 GB
walltime: "01:00:00"

# Relative to where arzsim is started. The jobs must see it too: it holds their TLS keys.
log_directory: results/logs

# Any other option of dask-jobqueue's SLURMCluster may follow. These are the usual ones:
#
# queue: compute                                # the partition
# account: my-project
# interface: ib0                                # the network between this node and the jobs
# job_extra_directives: ["--qos=preemptible"]   # more #SBATCH lines
# job_script_prologue: ["module load python"]   # runs in each job before its workers start
# scheduler_options: {host: login1, port: 8786} # where the jobs find this node
