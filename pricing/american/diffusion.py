"""The excess that an option would have if it could not be exercised until the end of a stage."""

import math

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from pricing.american.model import Jet, Model
from pricing.american.profile import TERMS, Pieces
from pricing.american.reflection import image_chance, image_rate, image_shares
from pricing.arrays import Matrix
from pricing.compiling import inline, kernel, summing_kernel
from pricing.numerics.elementary import exp, polynomial
from pricing.numerics.normal import density

# In deviations: how far the normal density counts, and the width for which a Gauss rule gains eight points.
_REACH = 8.0
_PANEL = 3.4
_MOST_PANELS = 7
_SLOPE_TERMS = TERMS - 1
# Gauss rules on 0…1 of 16, 24, … points, end to end.
_RULES = [np.polynomial.legendre.leggauss(8 * (panels + 2)) for panels in range(_MOST_PANELS)]
_STARTS = np.cumsum([0, *(points.size for points, _ in _RULES)])
_POINTS, _WEIGHTS = 0.5 * (np.hstack(_RULES) + np.array([[1.0], [0.0]]))


@kernel
def unexercised(model: Model, pieces: Pieces, time: float, place: float) -> Jet:
    """The pieces carried back by `time`, less what exercise would have earned meanwhile."""
    value, slope, curvature = _expected(model, pieces, time, place)
    if model.reflected:
        image, payoff = _image(model, pieces, time, place), image_shares(model, time, place, 0.0)
        value += image[0] + payoff[0]
        slope += image[1] + payoff[1]
        curvature += image[2] + payoff[2]
    discount = math.exp(-model.rate * time)
    shares = model.side * math.expm1(-model.div_yield * time) * math.exp(model.direction * place)
    cash = -model.side * math.expm1(-model.rate * time)
    return (
        discount * value + shares + cash,
        discount * slope + model.direction * shares,
        discount * curvature + shares,
    )


@summing_kernel
def _expected(model: Model, pieces: Pieces, time: float, place: float) -> Jet:
    breaks, table = pieces
    deviation = model.vol * math.sqrt(time)
    centre, reach, reciprocal = place + model.drift * time, (_REACH + deviation) * deviation, 1 / deviation
    value = slope = curvature = 0.0
    for piece in range(breaks.size - 1):
        low, high = breaks[piece] - centre, breaks[piece + 1] - centre
        start, span = max(low, -reach), min(high, reach) - max(low, -reach)
        if span > 0:
            powers, stretch = _powers_of(table, piece), 2 / (high - low)
            rule = min(math.ceil(span * reciprocal / _PANEL), _MOST_PANELS) - 1
            for point in range(np.uint64(_STARTS[rule]), np.uint64(_STARTS[rule + 1])):
                offset = start + span * _POINTS[point]
                height, rise = _evaluate(model, powers, stretch, offset - low, centre + offset)
                weight = span * _WEIGHTS[point] * density(offset * reciprocal)
                value += weight * height
                slope += weight * rise
                curvature += weight * rise * offset
    return value * reciprocal, slope * reciprocal, curvature * reciprocal**3


@summing_kernel
def _image(model: Model, pieces: Pieces, time: float, place: float) -> Jet:
    """What the wall adds to the expectation of the pieces."""
    breaks, table = pieces
    deviation, growth = model.vol * math.sqrt(time), image_rate(model)
    reach, panel = (_REACH + deviation) * deviation, _PANEL * deviation
    lowest = -place - abs(model.drift) * time - reach
    highest = min(0.0, lowest + 2 * reach)
    if growth < 0:
        lowest, highest, panel = max(lowest, 36 / min(growth + 1, -1e-9)), 0.0, min(panel, -8 / growth)
    value = slope = curvature = 0.0
    for piece in range(breaks.size - 1):
        low, high = breaks[piece], breaks[piece + 1]
        start, span = max(low, lowest), min(high, highest) - max(low, lowest)
        if span > 0:
            powers, stretch = _powers_of(table, piece), 2 / (high - low)
            rule = min(math.ceil(span / panel), _MOST_PANELS) - 1
            for point in range(np.uint64(_STARTS[rule]), np.uint64(_STARTS[rule + 1])):
                level = start + span * _POINTS[point]
                weight = span * _WEIGHTS[point] * _evaluate(model, powers, stretch, level - low, level)[1]
                chance = image_chance(model, time, place, level)
                value -= weight * chance[0]
                slope -= weight * chance[1]
                curvature -= weight * chance[2]
    return value, slope, curvature


@inline
def _powers_of(table: Matrix, piece: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return to_fixed_tuple(table[piece, :TERMS], TERMS), to_fixed_tuple(table[piece, TERMS:], _SLOPE_TERMS)


@inline
def _evaluate(
    model: Model, powers: tuple[tuple[float, ...], ...], stretch: float, inside: float, place: float
) -> tuple[float, float]:
    """The excess and its slope at a place that lies `inside` past the start of its piece."""
    share, point = exp(model.direction * place), inside * stretch - 1
    height = polynomial(powers[0], point)
    rise = stretch * polynomial(powers[1], point) * (1 + share) + model.direction * share * height
    return height * (1 + share), rise
