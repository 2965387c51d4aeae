"""The network models that need no data: `studies` and `bifurcations`."""


rule study:
    """Run methods side by side on one network, and measure each against the most exact."""
    input:
        **jobs.settings("study/{study}"),
        networks=jobs.study_files,
    output:
        curves=f"{RESULTS}/studies/{{study}}/curves.csv",
        summary=f"{RESULTS}/studies/{{study}}/study.json",
        figure=report(f"{RESULTS}/studies/{{study}}/study.png", category="Studies", labels={"study": "{study}"}),
    log:
        **jobs.logs("study/{study}"),
    wildcard_constraints:
        study=one_of(jobs.studies),
    threads: jobs.study_threads
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        folder=subpath(output.curves, parent=True),
    shell:
        "sisfit study --settings {input.settings:q} --out {params.folder:q} --threads {threads} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule bifurcation:
    """Follow a model's equilibria through one or two parameters."""
    input:
        **jobs.settings("bifurcation/{bifurcation}"),
        networks=jobs.bifurcation_files,
    output:
        branches=f"{RESULTS}/bifurcations/{{bifurcation}}/branches.csv",
        points=f"{RESULTS}/bifurcations/{{bifurcation}}/points.csv",
        summary=f"{RESULTS}/bifurcations/{{bifurcation}}/bifurcation.json",
        figure=report(
            f"{RESULTS}/bifurcations/{{bifurcation}}/diagram.png",
            category="Bifurcations",
            labels={"diagram": "{bifurcation}"},
        ),
    log:
        **jobs.logs("bifurcation/{bifurcation}"),
    wildcard_constraints:
        bifurcation=one_of(jobs.bifurcations),
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        folder=subpath(output.branches, parent=True),
    shell:
        "sisfit bifurcation --settings {input.settings:q} --out {params.folder:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"
