"""The immutable circuit, its operations, its builders and its initial states."""
