"""From users' files to fits: ingest, scale, calendar, fit, plot, table."""

from sisfit.fitting.results.tables import TABLES


rule ingest:
    """Read the surveillance and census files, downloading any that are named by URL, into two tidy tables."""
    input:
        **jobs.settings("ingest"),
        files=jobs.data_files,
    output:
        cases=f"{RESULTS}/data/cases.csv",
        population=f"{RESULTS}/data/population.csv",
        report=f"{RESULTS}/data/report.json",
        nowcasts=jobs.nowcast_files,
    log:
        **jobs.logs("ingest"),
    # A cluster's compute nodes may have no route to the internet.
    localrule: True
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        folder=subpath(output.cases, parent=True),
        results=subpath(output.cases, ancestor=2),
    shell:
        "sisfit ingest --settings {input.settings:q} --out {params.folder:q} --results {params.results:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule plot_data:
    """Draw which weeks each place reported."""
    input:
        **jobs.settings("plot_data"),
        tables=rules.ingest.output,
    output:
        figure=report(f"{RESULTS}/data/coverage.png", category="Data"),
    log:
        **jobs.logs("plot_data"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        folder=subpath(output.figure, parent=True),
    shell:
        "sisfit plot-data --settings {input.settings:q} --data {params.folder:q} --out {output.figure:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


checkpoint scale:
    """Find an analysis's states, cut their counts to its period, and look up the populations that set N."""
    input:
        **jobs.settings("scale/{analysis}"),
        cases=rules.ingest.output.cases,
        population=rules.ingest.output.population,
        report=rules.ingest.output.report,
        nowcasts=jobs.nowcast_files,
    output:
        series=f"{RESULTS}/analyses/{{analysis}}/series.json",
    log:
        **jobs.logs("scale/{analysis}"),
    wildcard_constraints:
        analysis=one_of(jobs.analyses),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        data=subpath(input.cases, parent=True),
    shell:
        "sisfit scale --settings {input.settings:q} --data {params.data:q} --out {output.series:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule calendar:
    """Learn seasons, holidays and forecast errors from every place in the data, for an analysis that needs them."""
    input:
        **jobs.settings("fit/{analysis}"),
        series=rules.scale.output.series,
        cases=rules.ingest.output.cases,
        population=rules.ingest.output.population,
        report=rules.ingest.output.report,
    output:
        calendar=f"{RESULTS}/analyses/{{analysis}}/calendar.json",
    log:
        **jobs.logs("calendar/{analysis}"),
    wildcard_constraints:
        analysis=one_of(jobs.analyses),
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        data=subpath(input.cases, parent=True),
    shell:
        "sisfit calendar --settings {input.settings:q} --series {input.series:q} --data {params.data:q} "
        "--out {output.calendar:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule fit_shared:
    """Fit an analysis's states together, when it has `shared` parameters."""
    input:
        **jobs.settings("fit/{analysis}"),
        series=rules.scale.output.series,
        calendar=jobs.calendar,
        files=jobs.analysis_files,
    output:
        fits=f"{RESULTS}/analyses/{{analysis}}/shared.json",
    log:
        **jobs.logs("fit_shared/{analysis}"),
    wildcard_constraints:
        analysis=one_of(jobs.analyses),
    threads: jobs.fit_threads
    resources:
        mem_mb=jobs.fit_memory,
        runtime=jobs.fit_minutes,
    params:
        calendar=calendar_option,
    shell:
        "sisfit fit --settings {input.settings:q} --series {input.series:q} {params.calendar:q} --out {output.fits:q} "
        "--threads {threads} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule fit:
    """Fit every model to one state, with intervals and checks."""
    input:
        **jobs.settings("fit/{analysis}"),
        series=jobs.fit_source,
        calendar=jobs.calendar,
        files=jobs.analysis_files,
    output:
        fit=f"{RESULTS}/analyses/{{analysis}}/{{state}}/fit.json",
        curves=f"{RESULTS}/analyses/{{analysis}}/{{state}}/curves.csv",
    log:
        **jobs.logs("fit/{analysis}/{state}"),
    wildcard_constraints:
        analysis=one_of(jobs.analyses),
    # A place that is asked for by name goes before the batches, one of which also holds it.
    priority: 1
    threads: jobs.fit_threads
    resources:
        mem_mb=jobs.fit_memory,
        runtime=jobs.fit_minutes,
    params:
        calendar=calendar_option,
    shell:
        "sisfit fit --settings {input.settings:q} --series {input.series:q} {params.calendar:q} --state {wildcards.state:q} "
        "--out {output.fit:q} --threads {threads} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule plot:
    """Draw one state's fit and its diagnostics."""
    input:
        **jobs.settings("plot/{analysis}"),
        fit=rules.fit.output.fit,
    output:
        figure=report(
            f"{RESULTS}/analyses/{{analysis}}/{{state}}/fit.png",
            category="Fits",
            subcategory="{analysis}",
            labels={"state": "{state}"},
        ),
        diagnostics=f"{RESULTS}/analyses/{{analysis}}/{{state}}/diagnostics.png",
    log:
        **jobs.logs("plot/{analysis}/{state}"),
    wildcard_constraints:
        analysis=one_of(jobs.analyses),
    # Figures keep step with the fits, which makes the time left easy to judge.
    priority: 2
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        "sisfit plot --settings {input.settings:q} --fit {input.fit:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


rule table:
    """Gather the fits into fits.csv, and their checks, paths and predictions into tables beside it."""
    input:
        **jobs.settings("table"),
        series=expand(rules.scale.output.series, analysis=jobs.analyses),
        fits=jobs.for_every_state(checkpoints, "fit"),
    output:
        fits=report(f"{RESULTS}/fits.csv", category="Summary"),
        checks=expand(f"{RESULTS}/{{check}}.csv", check=[name for name in TABLES if name != "fits"]),
        summary=f"{RESULTS}/summary.csv",
    log:
        **jobs.logs("table"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        "sisfit table --settings {input.settings:q} --out {output.fits:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"
