"""Circuits passed as objects of other libraries. A library is imported only for its own object."""
