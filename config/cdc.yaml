# Every state, from the CDC's revised weekly gonorrhea counts and the Census Bureau's populations.
# The files are public copies of the CDC's NNDSS tables. Each is downloaded into data/raw/, unless it is there already.
surveillance: # each table holds the revised counts of the year before
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202014.csv
    sha256: c1b7cc548cfae6df4277d7da9b7643abb1c4e769e80f404cd8c563a25bf08a88
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202015.csv
    sha256: e8f1a3bef0ad61ce401ba8b97e14e255de5e9289e592737c02a1ffe8a01e88ed
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202016.csv
    sha256: 3025b2cda9732eb5870d12a26b455715d9e77cd020adf24869aadb1e09b3e0b1
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202017.csv
    sha256: 236b4acf52346d2179c7827fa1e42a3e8973f7811da8be80f67aa17e35212116
  - url: https://raw.githubusercontent.com/maliat-hossain/FileProcessing/6e08897d9340cde11f7b1020af59d3cec0486ff3/NNDSS_-_Table_II._Giardiasis_to_Haemophilus_influenza%202018.csv
    sha256: e2c1e0f8735594fbdfe649125afbe30992644369675ddc8d4b984849f9de983e
  - url: https://raw.githubusercontent.com/jessicakerr/nndss-project/85994f6da63963677b68f8bc7c16af4e41377935/NNDSS_test_dataset.csv
    sha256: 765c61c5cc6e1b533fd3f060544cd0804a98df04b509ec588c86602c0dba5173
population:
  url: https://raw.githubusercontent.com/JoshData/historical-state-population-csv/df66a9e39903ff418d1b9671c71181e31a923d3b/historical_state_population_by_year.csv
  sha256: 6047938c1c34c4093bfad8225e41b051d20ccd0a9fa40f5101a21b3c053ccaa9
series: revised
figures: {source: "CDC, National Notifiable Diseases Surveillance System (revised weekly counts)"}
results: results/cdc

preset: gonorrhea # docs/realtime.md lists its assumptions and their sources; any key here overrides it
forecast: {horizon: 4}
scenarios:
  - {name: faster-treatment, weeks: 52, gamma: 1.2}

analyses:
  - name: all-states-2013-17
    states: all
    start: 2013-01-01
    end: 2017-12-31
    validation: {origins: 12} # the last year; benchmarks/backtest.py goes back 48
  - name: all-states-2020
    states: all
    start: 2020-01-01
    end: 2020-12-31
    events:
      - {name: clinics-closed, kind: exclude, start: 2020-03-15, end: 2020-05-31}
