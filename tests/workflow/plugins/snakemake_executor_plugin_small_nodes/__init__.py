"""A remote executor for Snakemake whose jobs run here and now, and are given three cores."""

import os
import subprocess

from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)


class Executor(RemoteExecutor):
    def run_job(self, job):
        environment = os.environ | {"SLURM_CPUS_PER_TASK": "3"}
        command = f"{self.format_job_exec(job)} --printshellcmds"
        subprocess.run(command, shell=True, env=environment, check=True)
        self.report_job_success(SubmittedJobInfo(job))

    async def check_active_jobs(self, active_jobs):
        for job in active_jobs:
            yield job

    def cancel_jobs(self, active_jobs):
        pass
