"""The magic of the effective state: stabilizer Rényi entropies and the nullity."""
