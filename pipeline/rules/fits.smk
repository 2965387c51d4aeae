"""From users' files to fits: ingest, scale, fit, plot, table."""


rule ingest:
    """Read the surveillance and census files, downloading any that are named by URL, into two tidy tables."""
    input:
        settings=jobs.ingest_settings,
        files=jobs.data_files,
    output:
        cases=f"{RESULTS}/data/cases.csv",
        population=f"{RESULTS}/data/population.csv",
        report=f"{RESULTS}/data/report.json",
    log:
        f"{RESULTS}/logs/ingest.log",
    benchmark:
        f"{RESULTS}/benchmarks/ingest.tsv"
    # A cluster's compute nodes may have no route to the internet.
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        folder=subpath(output.cases, parent=True),
    shell:
        "sisfit ingest --settings {input.settings:q} --out {params.folder:q} 2>&1 | tee {log:q}"


rule plot_data:
    """Draw which weeks each place reported."""
    input:
        tables=rules.ingest.output,
        code=jobs.code("plot_data"),
    output:
        figure=report(f"{RESULTS}/data/coverage.png", category="Data"),
    log:
        f"{RESULTS}/logs/plot_data.log",
    benchmark:
        f"{RESULTS}/benchmarks/plot_data.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        folder=subpath(output.figure, parent=True),
    shell:
        "sisfit plot-data --data {params.folder:q} --out {output.figure:q} 2>&1 | tee {log:q}"


checkpoint scale:
    """Find an analysis's states, cut their counts to its period, and look up the populations that set N."""
    input:
        settings=jobs.scale_settings,
        cases=rules.ingest.output.cases,
        population=rules.ingest.output.population,
        report=rules.ingest.output.report,
    output:
        series=f"{RESULTS}/analyses/{{analysis}}/series.json",
    log:
        f"{RESULTS}/logs/scale/{{analysis}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/scale/{{analysis}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        data=subpath(input.cases, parent=True),
    shell:
        "sisfit scale --settings {input.settings:q} --data {params.data:q} --out {output.series:q} "
        "2>&1 | tee {log:q}"


rule fit_shared:
    """Fit an analysis's states together, when it has `shared` parameters."""
    input:
        settings=jobs.fit_settings,
        series=rules.scale.output.series,
    output:
        fits=f"{RESULTS}/analyses/{{analysis}}/shared.json",
    log:
        f"{RESULTS}/logs/fit_shared/{{analysis}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/fit_shared/{{analysis}}.tsv"
    conda:
        ENVIRONMENT
    threads: jobs.fit_threads
    resources:
        mem_mb=jobs.fit_memory,
        runtime=jobs.fit_minutes,
    shell:
        "sisfit fit --settings {input.settings:q} --series {input.series:q} --out {output.fits:q} "
        "--threads {threads} 2>&1 | tee {log:q}"


rule fit:
    """Fit every model to one state, with intervals and checks."""
    input:
        settings=jobs.fit_settings,
        series=jobs.fit_source,
    output:
        fit=f"{RESULTS}/analyses/{{analysis}}/{{state}}/fit.json",
        curves=f"{RESULTS}/analyses/{{analysis}}/{{state}}/curves.csv",
    log:
        f"{RESULTS}/logs/fit/{{analysis}}/{{state}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/fit/{{analysis}}/{{state}}.tsv"
    conda:
        ENVIRONMENT
    threads: jobs.fit_threads
    resources:
        mem_mb=jobs.fit_memory,
        runtime=jobs.fit_minutes,
    shell:
        "sisfit fit --settings {input.settings:q} --series {input.series:q} --state {wildcards.state:q} "
        "--out {output.fit:q} --threads {threads} 2>&1 | tee {log:q}"


rule plot:
    """Draw one state's fit and its diagnostics."""
    input:
        fit=rules.fit.output.fit,
        code=jobs.code("plot"),
    output:
        figure=report(
            f"{RESULTS}/analyses/{{analysis}}/{{state}}/fit.png",
            category="Fits",
            subcategory="{analysis}",
            labels={"state": "{state}"},
        ),
        diagnostics=f"{RESULTS}/analyses/{{analysis}}/{{state}}/diagnostics.png",
    log:
        f"{RESULTS}/logs/plot/{{analysis}}/{{state}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/plot/{{analysis}}/{{state}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        "sisfit plot --fit {input.fit:q} 2>&1 | tee {log:q}"


rule table:
    """Gather the fits into fits.csv, and their checks into tables beside it."""
    input:
        settings=jobs.table_settings,
        series=expand(rules.scale.output.series, analysis=jobs.analyses),
        fits=jobs.for_every_state("fit.json", checkpoints),
    output:
        fits=report(f"{RESULTS}/fits.csv", category="Summary"),
        checks=expand(f"{RESULTS}/{{check}}.csv", check=["validation", "rolling", "sensitivity"]),
    log:
        f"{RESULTS}/logs/table.log",
    benchmark:
        f"{RESULTS}/benchmarks/table.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        "sisfit table --settings {input.settings:q} --out {output.fits:q} 2>&1 | tee {log:q}"
