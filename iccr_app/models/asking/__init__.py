"""The questions that a right click offers, and their answers."""
