"""What the State card shows of the physical state, and the work that reads it."""
