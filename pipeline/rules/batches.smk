"""`fit` and `plot` for an analysis of many places. They write the same files, and `batch` is a span such as 1-50."""


rule fit_batch:
    """Fit several states in turn. The job itself does not fail with one of them, so the others are still drawn."""
    input:
        **jobs.settings("fit/{analysis}"),
        places=rules.scale.output.series,
        series=jobs.fit_source,
        calendar=jobs.calendar,
        files=jobs.analysis_files,
    output:
        status=jobs.batch_mark("status"),
    log:
        **jobs.logs("fit_batch/{analysis}/{batch}"),
    threads: jobs.fit_threads
    resources:
        mem_mb=jobs.fit_memory,
        runtime=jobs.batch_minutes,
    params:
        calendar=calendar_option,
    shell:
        "status=0; sisfit batch --series {input.places:q} --places {wildcards.batch} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} "
        "fit --settings {input.settings:q} --series {input.series:q} {params.calendar:q} --threads {threads} "
        "2>&1 | to_log {log.messages:q} || status=$?; echo $status >{output.status:q}"


rule check_batch:
    """Fail if a state of the batch has no fit."""
    input:
        status=rules.fit_batch.output.status,
    output:
        mark=jobs.batch_mark("fit"),
    log:
        messages=f"{RESULTS}/logs/check_batch/{{analysis}}/{{batch}}.log",
    localrule: True
    priority: 2
    params:
        fits_log=lambda wildcards, input: rules.fit_batch.log.messages.format(**wildcards),
    shell:
        "(grep -qx 0 {input.status:q} && : >{output.mark:q} "
        "|| ! echo 'sisfit: error: a place has no fit. See' {params.fits_log:q}) 2>&1 | to_log {log.messages:q}"


rule plot_batch:
    """Draw several states in turn."""
    input:
        **jobs.settings("plot/{analysis}"),
        places=rules.scale.output.series,
        fits=rules.fit_batch.output.status,
    output:
        mark=jobs.batch_mark("plot"),
    log:
        **jobs.logs("plot_batch/{analysis}/{batch}"),
    priority: 2
    resources:
        mem_mb=500,
        runtime=10,
    shell:
        "sisfit batch --series {input.places:q} --places {wildcards.batch} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} plot --settings {input.settings:q} "
        "2>&1 | to_log {log.messages:q}; : >{output.mark:q}"
