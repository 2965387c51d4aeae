"""sisfit: from weekly counts to fits, figures and one report. docs/config.md lists the settings.

    ingest -> scale -> [calendar] -> [fit_shared] -> fit -> plot, table -> html_report    pipeline/rules/fits.smk
    fit_groups -----------------------------------------------------------> html_report    pipeline/rules/groups.smk
    study, bifurcation ---------------------------------------------------> html_report    pipeline/rules/networks.smk
"""

from sisfit.workflow.closing import closing_words
from sisfit.workflow.session import Session

session = Session(workflow)
if default_config := session.default_config():

    configfile: default_config


include: "pipeline/rules/common.smk"
include: "pipeline/rules/fits.smk"
include: "pipeline/rules/batches.smk"
include: "pipeline/rules/groups.smk"
include: "pipeline/rules/networks.smk"
include: "pipeline/rules/every.smk"


rule all:
    """Everything that the config holds. Each file is named, so that a deleted one is made again."""
    default_target: True
    input:
        f"{RESULTS}/report.html",
        [*rules.ingest.output, *rules.plot_data.output] if jobs.has_data else [],
        rules.table.output if jobs.analyses else [],
        rules.every_calendar.input,
        rules.every_fit_shared.input,
        rules.every_fit.input,
        rules.every_plot.input,
        rules.every_fit_groups.input,
        rules.every_study.input,
        rules.every_bifurcation.input,


rule html_report:
    """One self-contained page of findings, figures and provenance."""
    input:
        **jobs.settings("report"),
        data=[*rules.ingest.output, *rules.plot_data.output] if jobs.has_data else [],
        tables=rules.table.output if jobs.analyses else [],
        series=rules.every_scale.input,
        fits=jobs.for_every_state(checkpoints, "fit"),
        groups=rules.every_fit_groups.input,
        studies=rules.every_study.input,
        bifurcations=rules.every_bifurcation.input,
    output:
        page=report(f"{RESULTS}/report.html", category="Summary"),
    log:
        **jobs.logs("report"),
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        "sisfit report --settings {input.settings:q} --out {output.page:q} "
        "--benchmark {log.cost:q} --receipt {log.receipt:q} 2>&1 | to_log {log.messages:q}"


session.watch_rules(jobs)


onstart:
    session.start()


onsuccess:
    logger.warning(closing_words(jobs))
