"""sisfit: from weekly counts to fits, figures and one report. docs/config.md lists the settings.

    ingest -> scale -> [fit_shared] -> fit -> plot, table -> html_report      pipeline/rules/fits.smk
    study, bifurcation -----------------------------------> html_report      pipeline/rules/networks.smk
"""

from sisfit.workflow.jobs import checked


# The example's config is read only when no other is given, so that a user's config inherits nothing from it.
if not workflow.overwrite_configfiles:

    configfile: checked("config/config.yaml")


include: "pipeline/rules/common.smk"
include: "pipeline/rules/fits.smk"
include: "pipeline/rules/networks.smk"


rule all:
    """Everything that the config holds."""
    default_target: True
    input:
        f"{RESULTS}/report.html",


rule html_report:
    """One self-contained page of findings, figures and provenance."""
    input:
        settings=jobs.report_settings,
        data=rules.plot_data.output if jobs.has_data else [],
        tables=rules.table.output if jobs.analyses else [],
        plots=jobs.for_every_state("fit.png", checkpoints),
        studies=expand(rules.study.output.figure, study=jobs.studies),
        bifurcations=expand(rules.bifurcation.output.figure, bifurcation=jobs.bifurcations),
    output:
        page=report(f"{RESULTS}/report.html", category="Summary"),
    log:
        f"{RESULTS}/logs/report.log",
    benchmark:
        f"{RESULTS}/benchmarks/report.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        "sisfit report --settings {input.settings:q} --out {output.page:q} 2>&1 | tee {log:q}"


onsuccess:
    jobs.announce()
