"""Outcomes that cannot take every value: scales and counts."""

from typing import Literal

import numpy as np

from nerfplus_core.errors import InputError
from nerfplus_core.model.losses import Loss

OutcomeKind = Literal["unbounded", "scale", "count"]
Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)


def bounds_of(values: np.ndarray, kind: OutcomeKind | None, loss: Loss = "squared") -> Bounds:
    """A scale runs from the least to the greatest of the values."""
    if loss != "squared" or kind not in ("scale", "count"):
        return UNBOUNDED
    if kind == "scale":
        return float(values.min()), float(values.max())
    if values.min() < 0:
        raise InputError("The outcome has values below zero, so it is not a count.")
    return 0.0, np.inf


def within(bounds: Bounds, baseline: np.ndarray, sums: np.ndarray, local: np.ndarray) -> np.ndarray:
    """Where a row's parts would add up to beyond a bound, they all shrink alike to meet it."""
    if bounds == UNBOUNDED:
        return local
    # A hair inside, so that rounding cannot take the sum outside again.
    allowed = np.clip(sums, *((bound - baseline[:, None]) * (1 - 1e-12) for bound in bounds))
    return (
        local * np.divide(allowed, sums, out=np.ones_like(sums), where=allowed != sums)[..., None]
    )
