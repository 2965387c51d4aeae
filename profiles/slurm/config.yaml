# snakemake --workflow-profile profiles/slurm
# Each rule states its own threads, memory and time. Add your cluster's account and partition if it needs them:
# default-resources: {slurm_account: my-account, slurm_partition: short}
executor: slurm
jobs: 50
cores: 2 # for each Slurm job
local-cores: 1
latency-wait: 60
keep-going: true
rerun-incomplete: true
scheduler: greedy
scheduler-subsample: 50 # weighing every waiting job is slow with thousands of places
logger: sisfit # one line of progress; each job's block goes to .snakemake/log/

# A state takes seconds, so eight states' fits and figures share one Slurm job. A batch is a job by itself.
groups: [fit=states, plot=states, study=networks, bifurcation=networks]
group-components: [states=8, networks=4]
