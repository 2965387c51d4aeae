# California's counties by year, from a public copy of its Department of Public Health's table, which has populations.
surveillance:
  url: https://raw.githubusercontent.com/niklasnoldin/std_california/84c45a674919a7825c53777cab01db9b13683aeb/public/dataset.csv
  sha256: 3aca268e281dae4b31e597f9c093bba69d380793d1155c34b19cc64df2a0cf8f
columns: {place: County, population: Population} # add `by: [Sex]` for a series of each sex
results: results/california
preset: gonorrhea
seasons: false
holidays: null
analyses:
  - {name: counties-2001-18, states: all, start: 2001-01-01, end: 2018-12-31}
