"""The one early leg that can change sign: a strike average less positive cash.

It arises in a forward start whose late fixings hold more escrowed dividends than its early ones. The leg
then has a law on each side of zero, and points cross from one to the other as fixings are added. A put pays
nothing on the negative side, and the call follows by parity.
"""

import math

import numpy as np

from pricing.arrays import Matrix, Vector
from pricing.asian import exchange
from pricing.asian.law import (
    GREEK_ROWS,
    MASS,
    POSITION,
    Leg,
    carry_shares,
    first_law,
    grid_spacings,
    law_of,
    spread,
)
from pricing.asian.payoff import Payoff
from pricing.compiling import kernel
from pricing.market import Market


def put_results(payoff: Payoff, market: Market, cash: float, precision: float) -> Vector:
    """The results of `exchange.fill` for the put, with this positive amount of cash."""
    rate, vol = market.rate, market.vol
    early, late, between = exchange.legs_of(
        payoff.times, payoff.weights, payoff.expiry, rate, market.carry, vol, precision
    )
    discount, late_mean = math.exp(-rate * payoff.expiry), float(late.amounts.sum())
    # The put grows with the early leg, whose law must therefore reach as far as its mean does.
    reaching = 0.5 * (math.sqrt(2 * precision) + vol * math.sqrt(early.times[-1])) ** 2
    early.amounts[0] = cash * discount
    early_law = _positive_part(early, between, reaching)
    late_law = law_of(late, between, float(early.amounts.sum()), precision, GREEK_ROWS)
    bought = exchange.sum_pairs(late_law, early_law, late_mean, math.log(late_mean), between, -1.0)
    sold = exchange.sum_pairs(early_law, late_law, 1.0, -math.log(late_mean), between, 1.0)
    results = np.empty(exchange.RESULT_COUNT)
    exchange.fill_results(results, -1.0, bought, sold, -1 / cash, vol, late.times[-1] - early.times[-1])
    return results


def _positive_part(leg: Leg, between: float, precision: float) -> Matrix:
    """The law of the leg above zero, its first amount counting as negative. Positions are logs of values."""
    laws = {-1.0: first_law(leg, GREEK_ROWS)}
    laws[-1.0][POSITION] = math.log(leg.amounts[0])
    least = math.exp(-precision)
    for index, spacing in enumerate(grid_spacings(leg.deviations, between, precision)):
        parts = [(sign, spread(law, leg.deviations[index], spacing, precision)) for sign, law in laws.items()]
        signs = np.concatenate([_add_fixing(law, sign, leg, index + 1) for sign, law in parts])
        points = np.concatenate([law for _, law in parts], axis=1)
        order = np.argsort(points[POSITION], kind="stable")
        order = order[points[MASS, order] > 2 * least / order.size]
        sides = {sign: points.take(order[signs[order] == sign], axis=1) for sign in (-1.0, 1.0)}
        laws = {sign: law for sign, law in sides.items() if law[MASS].sum() > 2 * least}
    return laws.get(1.0, np.empty((GREEK_ROWS, 0)))


@kernel
def _add_fixing(law: Matrix, sign: float, leg: Leg, index: int) -> Vector:
    """Add the leg's amount to points of this sign, and return their new signs."""
    amount, time, gap = leg.amounts[index], leg.times[index], leg.times[index] - leg.times[index - 1]
    signs = np.empty(law.shape[1])
    for point in range(law.shape[1]):
        carried = sign * math.exp(law[POSITION, point])
        total = (amount + carried) or 1e-16 * amount
        law[POSITION, point], signs[point] = math.log(abs(total)), math.copysign(1.0, total)
        carry_shares(law, point, carried / total, amount / total, time, gap)
    return signs
