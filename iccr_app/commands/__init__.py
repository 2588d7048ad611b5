"""One module for each `iccr` command."""
