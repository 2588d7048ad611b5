"""Shots of the circuit on the screen: counting them, and opening one."""
