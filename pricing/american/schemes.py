"""Where in time an exercise boundary is held, and the quadrature rules that integrate along it.

Over a stage of unit length, counted back from its end, the boundary is a polynomial in a root of the time.
A fourth root tames its √(τ·log τ) start at expiry, and its still steeper birth before a dividend.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.arrays import Matrix, Vector

POWER = 4
# The shortest lag of a valuation rule is about exp(−_DEPTH).
_DEPTH = 38


class Rule(NamedTuple):
    """Points `lags` ahead of the time of valuation. `basis` takes a boundary from its nodes to them."""

    lags: Vector
    weights: Vector
    basis: Matrix


class Scheme(NamedTuple):
    """The times of the nodes, the last being 1, and for each node in turn an equal share of a rule.

    Each row of `surprises` gives a boundary's distance at its last node from a polynomial through others.
    """

    times: Vector
    lags: Vector
    weights: Vector
    basis: Matrix
    surprises: Matrix


@cache
def scheme(nodes: int, points: int) -> Scheme:
    """Gauss's rule back from each node, in a variable that is smooth in the square root of the lag."""
    roots = _radau_nodes(nodes)
    abscissas, weights = np.polynomial.legendre.leggauss(points)
    angles = 0.25 * np.pi * (abscissas + 1)
    shares = np.sin(angles)
    weights = 0.25 * np.pi * weights * np.cos(angles) * POWER * shares ** (POWER - 1)
    times = roots**POWER
    surprises = np.zeros((2, nodes))
    for first in range(2):
        surprises[first, first:-1] = _lagrange_basis(roots[first:-1], roots[-1:])[:, 0]
    return Scheme(
        times,
        np.outer(times, 1 - shares**POWER).ravel(),
        np.outer(times, weights).ravel(),
        _lagrange_basis(roots, np.outer(roots, shares).ravel()),
        surprises,
    )


@cache
def valuation_rule(nodes: int, density: int) -> Rule:
    """The trapezoid rule in the logit of the root of time, with `density` points to a unit.

    Its lags shrink geometrically to zero, as the integrand changes within a lag of (distance/vol)²
    for a spot at any small distance from the boundary.
    """
    logits = np.arange(-density * 28 // POWER, density * _DEPTH + 1) / density
    shares = 1 / (1 + np.exp(-logits))
    lags = -np.expm1(-POWER * np.log1p(np.exp(-logits)))
    weights = POWER * shares**POWER / (1 + np.exp(logits)) / density
    return Rule(lags, weights, _lagrange_basis(_radau_nodes(nodes), shares))


@cache
def _radau_nodes(count: int) -> Vector:
    """1 and the zeros of the Jacobi polynomial for the weight (1 − u)·u^crowding on (0, 1).

    Crowding the nodes toward the present, where the boundary matters most, brings prices about a hundred
    times closer. With many nodes it must be milder, or the polynomial is wild before the first of them.
    """
    crowding = min(5.0, 1 + 64 / count)
    orders = np.arange(count - 1.0)
    sums = 2 * orders + 1 + crowding
    diagonal = (crowding**2 - 1) / (sums * (sums + 2))
    orders, sums = orders[1:], sums[1:]
    beside = (
        2
        / sums
        * np.sqrt(orders * (orders + 1) * (orders + crowding) * (orders + 1 + crowding) / (sums**2 - 1))
    )
    zeros = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1))
    return np.append(0.5 * (zeros + 1), 1.0)


def _lagrange_basis(nodes: Vector, points: Vector) -> Matrix:
    """A row for each node: the polynomial that is 1 there and 0 at the others, at each point."""
    basis = np.empty((nodes.size, points.size))
    for index, node in enumerate(nodes):
        others = np.delete(nodes, index)[:, np.newaxis]
        basis[index] = np.prod((points - others) / (node - others), axis=0)
    return basis
