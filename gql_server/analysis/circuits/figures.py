"""Sums of products, rounded so that equal ones tie whatever the order of summing."""

import numpy as np

from gql_server.matrix.layers import Reals

SIGNIFICANT_DIGITS = 12


def for_sorting(figures: Reals) -> Reals:
    sizes = np.log10(np.abs(figures), out=np.zeros_like(figures), where=figures != 0)
    scales = 10.0 ** (SIGNIFICANT_DIGITS - 1 - np.floor(sizes))
    rounded: Reals = np.rint(figures * scales) / scales
    return rounded


def for_showing(figure: float) -> float:
    return float(f"{figure:.{SIGNIFICANT_DIGITS}g}") + 0.0  # The sum turns -0 into 0.


def inverse_of(totals: Reals) -> Reals:
    """What turns a weight into a share. It is 0 where the total is missing."""
    inverse: Reals = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 0)
    return inverse
