"""The state of the Experiments page, and the sweeps that outlive it."""
