"""A figure together with how far to trust it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """`value` with its one-sigma sampling `error`, and the `method` that gave it.

    `truncated` says that the state had lost fidelity, which `error` does not cover; `bound`, that
    the true figure may be lower.
    """

    value: float
    error: float
    method: str
    truncated: bool = False
    bound: bool = False
