"""Slow, plain oracles. They share the circuit model with the engine, and nothing else."""
