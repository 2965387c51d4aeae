"""Analyses with `evidence` and no `states`: tables of the infected in groups, fitted alone."""


rule fit_groups:
    """Fit tau, c and gamma to tables of groups, with no weekly counts."""
    input:
        **jobs.settings("fit_groups/{analysis}"),
        tables=jobs.group_files,
    output:
        fit=f"{RESULTS}/analyses/{{analysis}}/groups.json",
        table=f"{RESULTS}/analyses/{{analysis}}/groups.csv",
        figure=report(f"{RESULTS}/analyses/{{analysis}}/groups.png", category="Groups", labels={"name": "{analysis}"}),
    log:
        **jobs.logs("fit_groups/{analysis}"),
    wildcard_constraints:
        analysis=one_of(jobs.group_analyses),
    resources:
        mem_mb=1000,
        runtime=20,
    shell:
        "sisfit fit-groups --settings {input.settings:q} --out {output.fit:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"
