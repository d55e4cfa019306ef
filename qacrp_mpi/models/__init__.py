"""The prior, and the likelihoods: `likelihood.py` and `hooks.py` say what the search asks of one."""
