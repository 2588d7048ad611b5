"""Circuits in and out: workbench documents, stim, OpenQASM, Qiskit, Quirk and Crumble."""
