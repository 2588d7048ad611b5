"""Changing a workbench's document: the canvas's tools, files, links and examples."""
