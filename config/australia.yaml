# Australia's monthly notifications, in a third party's compilation of its NNDSS. Some years look smoothed.
surveillance:
  url: https://raw.githubusercontent.com/xmusphlkg/globalID2_data_download/52877d4c0f9feacdfe1fab49865d3673dfbbf2bd/diseases/d150.csv
  sha256: e944ab62df27bf0eb019ffa0c0bdac89994686493b957c8269ac78ce9e571a00
columns: {population: incidence_rate_per_100k} # the population follows from the rate
results: results/australia
preset: gonorrhea # assumptions made for the US
holidays: null
analyses:
  - {name: australia-2016-19, states: all, start: 2016-01-01, end: 2019-12-31, forecast: {horizon: 3}}
