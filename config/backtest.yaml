# Does a constant tau predict anything? All states, 1972-74: fit 26 weeks, forecast the next 4, and move on 4 weeks.
surveillance:
  url: https://raw.githubusercontent.com/Emergent-Epidemics/infectious_disease_predictability/f384ffb2d61270840327aedcb24a96e9386d615e/Data/GONORRHEA_Cases_1972-2014_20160707103202.csv
  sha256: d4cdaa2b5f1915a1009ae3e1d3d679dd170b0306a18d929960e7a770eaf805b9
population:
  url: https://raw.githubusercontent.com/JoshData/historical-state-population-csv/df66a9e39903ff418d1b9671c71181e31a923d3b/historical_state_population_by_year.csv
  sha256: 6047938c1c34c4093bfad8225e41b051d20ccd0a9fa40f5101a21b3c053ccaa9
results: results/backtest

analyses:
  - name: all-states-1972-74
    states: all
    start: 1972-01-01
    end: 1974-12-31
    validation: {horizon: 4, origins: 32, step: 4, window: 26}
    rolling: {window: 52, step: 13}
