# `snakemake --lint` wants each rule to name its software. Conda is not needed: every job runs the sisfit that is
# installed beside Snakemake, on a Python like this one.
channels: [conda-forge]
dependencies: [python=3.11, pip]
