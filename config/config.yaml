# The example: two short real series and five synthetic places. docs/config.md lists every setting.
surveillance: data/example/cases.csv
population: data/example/population.csv

# For real counts, put `preset: gonorrhea` in place of the next two lines: at gamma 1, infections last a week.
at_risk_fraction: 0.007 # N is this share of the population: an assumption
gamma: 1.0 # recoveries per week: an assumption
models: [closure, groups, simulator]
parameters: # a number fixes one; {start, min, max} frees it
  tau: {min: 0.001, max: 2}
  c: {min: 1, max: 10}
  H: {min: 2, max: 10}
  M: {min: 2, max: 30}
  I0: fit

analyses: # each may override the settings above
  - name: wyoming-1972
    states: [Wyoming]
    start: 1972-10-22
    end: 1972-11-25
    parameters: {c: 1, H: 5, M: 10, I0: first}

  - name: vermont-1972
    states: [Vermont]
    start: 1972-05-07
    end: 1972-06-03
    parameters: {c: 3, H: 4, M: 15, I0: first}

  - name: synthetic-year
    states: [Synthetic Ashvale, Synthetic Brindlemoor, Synthetic Corrowick]
    start: 1973-01-01
    end: 1973-12-31
    rolling: {window: 26, step: 13}

  # Counts of the infected inside Corrowick's groups determine its tau, c, H and M. Brindlemoor has only weekly counts.
  - name: synthetic-evidence
    states: [Synthetic Brindlemoor, Synthetic Corrowick]
    start: 1973-01-01
    end: 1973-12-31
    models: [closure, groups]
    evidence:
      - {kind: snapshot, layer: household, date: 1973-07-29, states: Synthetic Corrowick,
         table: data/example/synthetic_households.csv}
      - {kind: snapshot, layer: workplace, date: 1973-07-29, states: Synthetic Corrowick,
         table: data/example/synthetic_workplaces.csv}
    scenarios:
      - {name: smaller-workplaces, weeks: 26, M: 0.8}

  # Counts that change as real ones do, with the settings that follow them.
  - name: synthetic-changing
    states: [Synthetic Dunmarrow, Synthetic Elderwick]
    start: 2015-01-01
    end: 2017-12-31
    gamma: 0.14
    reported_fraction: 0.37
    observe: incidence
    at_risk_fraction: 0.05
    seasons: true
    drift: true
    holidays: US
    settled: true
    parameters: {imports: 0.00001}
    forecast: {horizon: 4}
    scenarios:
      - {name: faster-treatment, weeks: 52, gamma: 1.2}
