# The real job: Project Tycho's weekly gonorrhea counts and the Census Bureau's populations.
# Both files are downloaded into data/raw/, unless they are there already.
surveillance:
  url: https://raw.githubusercontent.com/Emergent-Epidemics/infectious_disease_predictability/f384ffb2d61270840327aedcb24a96e9386d615e/Data/GONORRHEA_Cases_1972-2014_20160707103202.csv
  sha256: d4cdaa2b5f1915a1009ae3e1d3d679dd170b0306a18d929960e7a770eaf805b9
population:
  url: https://raw.githubusercontent.com/JoshData/historical-state-population-csv/df66a9e39903ff418d1b9671c71181e31a923d3b/historical_state_population_by_year.csv
  sha256: 6047938c1c34c4093bfad8225e41b051d20ccd0a9fa40f5101a21b3c053ccaa9
results: results/tycho

# Four short series, each at the trial-and-error values of Huszárik (2017) and with tau fitted. That work states neither
# I0 nor the unit of time; here they are the first count and one week. This export has no counts for 1977, so those
# two are skipped. docs/inputs.md says how to use Tycho's own US.15628003 instead.
analyses:
  - name: wyoming-1972-earlier
    states: [Wyoming]
    start: 1972-10-22
    end: 1972-11-25
    parameters: {tau: 0.131, c: 1, H: 5, M: 10, I0: first}
  - name: wyoming-1972
    states: [Wyoming]
    start: 1972-10-22
    end: 1972-11-25
    parameters: {c: 1, H: 5, M: 10, I0: first}

  - name: vermont-1972-earlier
    states: [Vermont]
    start: 1972-05-07
    end: 1972-06-03
    parameters: {tau: 0.13, c: 3, H: 4, M: 15, I0: first}
  - name: vermont-1972
    states: [Vermont]
    start: 1972-05-07
    end: 1972-06-03
    parameters: {c: 3, H: 4, M: 15, I0: first}

  - name: nevada-1977-earlier
    states: [Nevada]
    start: 1977-02-06
    end: 1977-03-12
    parameters: {tau: 0.117, c: 2, H: 5, M: 10, I0: first}
  - name: nevada-1977
    states: [Nevada]
    start: 1977-02-06
    end: 1977-03-12
    parameters: {c: 2, H: 5, M: 10, I0: first}

  - name: vermont-1977-earlier
    states: [Vermont]
    start: 1977-02-06
    end: 1977-02-26
    parameters: {tau: 0.117, c: 2, H: 8, M: 8, I0: first}
  - name: vermont-1977
    states: [Vermont]
    start: 1977-02-06
    end: 1977-02-26
    parameters: {c: 2, H: 8, M: 8, I0: first}

  - name: all-states-1973
    states: all
    start: 1973-01-01
    end: 1973-12-31

  - name: all-states-1972-74
    states: all
    start: 1972-01-01
    end: 1974-12-31
    seasons: true
    drift: true
    holidays: US
    settled: true
    parameters: {imports: 0.0001}
