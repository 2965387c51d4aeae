"""A rule with wildcards cannot be a target. These stand for all of its jobs: `sisfit run fit` asks for `every_fit`."""


rule every_scale:
    input:
        expand(rules.scale.output, analysis=jobs.analyses),


rule every_calendar:
    input:
        expand(rules.calendar.output, analysis=jobs.analyses_with_calendars),


rule every_fit_shared:
    input:
        expand(rules.fit_shared.output, analysis=jobs.joint_analyses),


rule every_fit:
    input:
        jobs.for_every_state(checkpoints, "fit"),


rule every_fit_groups:
    input:
        expand(rules.fit_groups.output, analysis=jobs.group_analyses),


rule every_plot:
    input:
        jobs.for_every_state(checkpoints, "plot"),


rule every_study:
    input:
        expand(rules.study.output, study=jobs.studies),


rule every_bifurcation:
    input:
        expand(rules.bifurcation.output, bifurcation=jobs.bifurcations),
