"""Sweeps over many trajectories, their store, the paper's experiments, and fits.

Data flows sweep → tasks → workers → store → curves → report.
"""
