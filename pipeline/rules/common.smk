from sisfit.workflow import SHELL_PREFIX
from sisfit.workflow.jobs import Jobs
from sisfit.workflow.locks import clear_locks_of_dead_runs

jobs = Jobs.from_config(config, workflow.configfiles, workflow.resource_settings.cores)
RESULTS = jobs.results
ENVIRONMENT = f"{workflow.current_basedir}/environment.yaml"

shell.prefix(SHELL_PREFIX)
if workflow.is_main_process:
    clear_locks_of_dead_runs()


wildcard_constraints:
    analysis="[^/]+",
    state="[^/]+",
    study="[^/]+",
    bifurcation="[^/]+",


onstart:
    # For every finished job, Snakemake 9.27's limit on jobs per second adds one more scan of all waiting jobs each
    # second. With hundreds of states that takes a whole core, and only a cluster needs the limit.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
