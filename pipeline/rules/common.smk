from sisfit.workflow import SHELL_PREFIX
from sisfit.workflow.jobs import Jobs

jobs = Jobs.from_config(config, workflow.configfiles, workflow.resource_settings.cores)
RESULTS = jobs.results
ENVIRONMENT = f"{workflow.current_basedir}/environment.yaml"

shell.prefix(SHELL_PREFIX)


wildcard_constraints:
    analysis="[^/]+",
    state="[^/]+",
    study="[^/]+",
    bifurcation="[^/]+",
