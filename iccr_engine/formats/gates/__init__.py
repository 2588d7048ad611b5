"""What the readers and writers share: other tools' gates as our operations, and their layers."""
