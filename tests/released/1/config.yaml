surveillance: data/example/cases.csv
population: [data/example/population.csv]
disease: gonorrhea
series: weekly
dash: missing
date_order: auto
decimal_mark: auto
encoding: auto
results: results
seed: 1
at_risk_fraction: 0.007
reported_fraction: 1.0
gamma: 1.0
observe: prevalence
models: [closure, groups, simulator]
loss: least_squares
shared: []
simulator: {precision: 0.05, max_replicates: 1000}
validation: {horizon: 1, origins: 1, step: 1, window: 4}
sensitivity: {at_risk_factors: [2], gamma_factors: []}
rolling: {window: 4, step: 4}
parameters:
  tau: {min: 0.001, max: 2}
  c: {start: 1, min: 1, max: 2}
  H: {min: 4, max: 5}
  M: {min: 9, max: 10}
  I0: first
analyses:
  - {name: wyoming, states: [WY], start: 1972-10-22, end: 1972-11-25}
studies:
  - name: small
    network: {kind: edges, edges: [[1, 2, 3], [2, 3], [3, 4], [1, 4]]}
    dynamics: {kind: sis, tau: 1, gamma: 1, c: 1.5}
    infected: [1]
    times: [0, 1]
    methods: [master, simulator]
    replicates: 200
bifurcations:
  - name: rewiring
    model: adaptive_sis
    parameters: {N: 500, r: 5, alpha: 0.1, omega: 400}
    vary: {p: [0.1, 50]}
    cycles: false
