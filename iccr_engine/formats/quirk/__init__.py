"""Quirk's links and their JSON."""
