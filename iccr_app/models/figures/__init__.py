"""What is read from a run, as immutable values: curves, tables, words and the snapshot."""
