cores: all
keep-going: true
rerun-incomplete: true
scheduler: greedy
scheduler-subsample: 50 # weighing every waiting job is slow with thousands of places
logger: sisfit # one line of progress; each job's block goes to .snakemake/log/
