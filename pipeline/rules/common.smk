from snakemake.logging import logger

from sisfit.workflow.jobs import calendar_option, one_of

jobs = session.jobs(config)
RESULTS = jobs.results

shell.prefix(session.shell_prefix())


wildcard_constraints:
    analysis="[^/]+",
    state="[^/]+",
    batch=r"\d+-\d+",
    study="[^/]+",
    bifurcation="[^/]+",


rule job_settings:
    """Write a job's settings and key. The rule matches only those that are out of date, and always runs for them."""
    input:
        jobs.now,
    output:
        **jobs.settings("{job}"),
    log:
        f"{RESULTS}/logs/job_settings/{{job}}.log",
    wildcard_constraints:
        job=one_of(jobs.outdated),
    localrule: True
    priority: 3
    params:
        # Snakemake would import pandas to record a parameter that is not derived from the job's files.
        text=lambda wildcards, output: jobs.outdated[wildcards.job].text,
        key=lambda wildcards, output: jobs.outdated[wildcards.job].key,
    shell:
        "(printf %s {params.text:q} >{output.settings:q}; printf %s {params.key} >{output.key:q}) 2>&1 | to_log {log:q}"
