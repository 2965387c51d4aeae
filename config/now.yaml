# Every state as it could be seen on 1 July 2017, from the CDC's weekly tables: docs/realtime.md.
# For the weekly routine, drop `as_of`, add each new table to `surveillance`, and run the same command.
surveillance:
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202014.csv
    sha256: c1b7cc548cfae6df4277d7da9b7643abb1c4e769e80f404cd8c563a25bf08a88
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202015.csv
    sha256: e8f1a3bef0ad61ce401ba8b97e14e255de5e9289e592737c02a1ffe8a01e88ed
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202016.csv
    sha256: 3025b2cda9732eb5870d12a26b455715d9e77cd020adf24869aadb1e09b3e0b1
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202017.csv
    sha256: 236b4acf52346d2179c7827fa1e42a3e8973f7811da8be80f67aa17e35212116
population:
  url: https://raw.githubusercontent.com/JoshData/historical-state-population-csv/df66a9e39903ff418d1b9671c71181e31a923d3b/historical_state_population_by_year.csv
  sha256: 6047938c1c34c4093bfad8225e41b051d20ccd0a9fa40f5101a21b3c053ccaa9
series: nowcast
as_of: 2017-07-01
results: results/now

preset: gonorrhea
models: [groups]
forecast:
  horizon: 4
  hub: {team: ourteam, model: sisfit, target: wk inc gonorrhea}
scenarios:
  - {name: faster-treatment, weeks: 52, gamma: 1.2}

analyses:
  - name: now
    states: all
    start: 2013-01-01
    end: latest
    validation: {origins: 6} # back from mid-2016, where the final counts end
