"""Between the nodes: interpolation, roots, and quadrature up to an edge that need not be a node.

A position is in units of nodes, counted from the first value. All three use the Lagrange polynomial
through the STENCIL nodes around the position, written in powers of the offset from the middle of its cell.
"""

import math

import numpy as np

from pricing.arrays import Matrix, Vector
from pricing.compiling import inline, kernel

STENCIL = 24
_BEHIND = STENCIL // 2 - 1
# How many nodes of the smooth function an edge needs on its far side.
MARGIN = STENCIL // 2 + 1


def _tables() -> tuple[Matrix, Matrix]:
    """The power series of each node's basis polynomial, and of its quadrature weight beyond the offset."""
    doubled = range(1 - STENCIL, STENCIL, 2)  # Twice the offsets, so that the arithmetic is exact.
    basis = np.empty((STENCIL, STENCIL))
    for row, node in enumerate(doubled):
        others = [other for other in doubled if other != node]
        series = [1]
        for other in others:
            series = [
                2 * lower - other * same for lower, same in zip([0, *series], [*series, 0], strict=True)
            ]
        scale = math.prod(node - other for other in others)
        basis[row] = [coefficient / scale for coefficient in series]
    powers = np.arange(1, STENCIL + 1)
    integrals = basis / powers
    left, right = integrals @ (-0.5) ** powers, integrals @ 0.5**powers
    # The whole cells from this one on give a node the sum of the cell weights of the nodes up to it.
    return basis, np.ascontiguousarray(np.vstack([np.cumsum(right - left) + left, -integrals.T]))


_BASIS, _WEIGHTS_BEYOND = _tables()


@kernel
def add_edge(weights: Vector, position: float, sign: float, series: Vector) -> None:
    """Correct, near an edge, weights that already hold `sign` at every node beyond it.

    `series` is scratch space for STENCIL numbers.
    """
    cell = math.floor(position)
    offset = position - cell - 0.5
    for node in range(STENCIL):
        series[node] = _WEIGHTS_BEYOND[STENCIL, node]
    for power in range(STENCIL - 1, -1, -1):
        for node in range(STENCIL):
            series[node] = series[node] * offset + _WEIGHTS_BEYOND[power, node]
    first = cell - _BEHIND
    for node in range(max(0, -first), min(STENCIL, weights.size - first)):
        weights[first + node] += sign * (series[node] - (node > _BEHIND))


@kernel
def keep_between(values: Vector, start: float, end: float) -> None:
    """Weight the values so that their plain sum is the integral from `start` to `end`."""
    start, end = _near(values, start), _near(values, end)
    weights, series = np.zeros(values.size), np.empty(STENCIL)
    if start < end:
        inside = weights[max(0, math.floor(start) + 1) : max(0, math.floor(end) + 1)]
        for node in range(inside.size):
            inside[node] = 1.0
        add_edge(weights, start, 1.0, series)
        add_edge(weights, end, -1.0, series)
    for node in range(values.size):
        values[node] *= weights[node]


@inline
def _near(values: Vector, position: float) -> float:
    return min(max(position, -1.0 * STENCIL), 1.0 * values.size + STENCIL)


@inline
def has_stencil(values: Vector, cell: int) -> bool:
    return _BEHIND <= cell < values.size - _BEHIND - 1


@kernel
def fit(values: Vector, cell: int, series: Vector) -> None:
    """Fill `series` with the interpolant over the cell from node `cell` to the next."""
    for power in range(STENCIL):
        series[power] = 0.0
    around = values[cell - _BEHIND :]
    for node in range(STENCIL):
        value = around[node]
        for power in range(STENCIL):
            series[power] += value * _BASIS[node, power]


@inline
def evaluate(series: Vector, offset: float) -> tuple[float, float, float]:
    """The interpolant and its first two derivatives."""
    value = slope = bend = 0.0
    for power in range(STENCIL - 1, -1, -1):
        bend = bend * offset + 2.0 * slope
        slope = slope * offset + value
        value = value * offset + series[power]
    return value, slope, bend


@kernel
def root(series: Vector, low: float, high: float, guess: float, rising: bool) -> float:
    """The offset at which the interpolant changes sign: Newton's method, kept inside its bracket."""
    offset = guess
    for _ in range(50):
        value, slope, _bend = evaluate(series, offset)
        low, high = (low, offset) if (value > 0.0) == rising else (offset, high)
        step = value / slope
        if abs(step) < 1e-6:
            return offset - step
        offset = offset - step if low < offset - step < high else 0.5 * (low + high)
    return offset
