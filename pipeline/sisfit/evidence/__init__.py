"""Evidence beyond weekly counts: tables of the infected in groups, their likelihoods, and fits to them alone."""
