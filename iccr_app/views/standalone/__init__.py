"""A page that needs no server: what the Workbench's own views showed, played back."""
