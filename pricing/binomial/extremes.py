"""Claims on the maximum or minimum over periods 0…N (Tiemann ch. 2).

Cut each path where it first reaches its maximum. The approach, read backwards, is a walk that stays
strictly above its start; the retreat is an independent walk that never rises above its start. Two tables
of stopped walks therefore hold the joint law of the maximum and the final price, whatever up and down are.
The minimum is the mirror image.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pricing.binomial.market import BinomialMarket
from pricing.binomial.payoffs import Payoff, States, check_prices_fit, claim_value, share_prices, unit_payoff
from pricing.binomial.walks import Band, survival_table, whole_tree
from pricing.contracts import Side
from pricing.limits import check_positive

MAX_PERIODS = 1_000

_MAXIMUM, _MINIMUM = 1, -1


def _bands(market: BinomialMarket, direction: int) -> tuple[Band, Band]:
    """The bands of the approach to the extreme and of the retreat from it."""
    # In exact arithmetic: where up·down is 1 but for rounding, floats would put a node on one side of the
    # start and a multiple of it on the other, and paths would be counted twice or not at all.
    log_up, log_down = Fraction(math.log(market.up)), Fraction(math.log(market.down))
    numerator, denominator = (log_down / (log_down - log_up)).as_integer_ratio()
    most_ups_below = [
        min(max(period * numerator // denominator, -1), period) for period in range(1, market.periods + 1)
    ]
    above, below = whole_tree(market.periods), whole_tree(market.periods)
    below[1, 1:] = most_ups_below
    above[0, 1:] = below[1, 1:] + 1
    return (above, below) if direction == _MAXIMUM else (below, above)


def lookback(market: BinomialMarket, side: Side, strike: float | None) -> float:
    """A call on the maximum or a put on the minimum, up to 1,000 periods.

    If `strike` is None, a call on the final price struck at the minimum, or a put struck at the maximum.
    """
    market.check_periods(MAX_PERIODS, "a lookback option")
    approach, retreat = _bands(market, -side if strike is None else side)
    # Entry n is for an extreme in period n, after which N − n periods remain.
    periods = np.arange(market.periods + 1)
    retreats = survival_table(market.cash_odds, retreat).sum(axis=1)[::-1]
    discounted_retreats = retreats * np.exp(-math.log1p(market.period_rate) * periods[::-1])
    if strike is None:
        extreme = survival_table(market.share_odds, approach).sum(axis=1) @ discounted_retreats
        return market.spot * max(side * (1.0 - float(extreme)), 0.0)
    check_positive("strike", strike)
    paid = unit_payoff(side, strike, market.spot, market.log_growth(periods[:, np.newaxis], periods))
    if side == Side.CALL:
        approaches = (survival_table(market.share_odds, approach) * paid).sum(axis=1)
        return market.spot * float(approaches @ discounted_retreats)
    approaches = (survival_table(market.cash_odds, approach) * paid).sum(axis=1)
    return strike * market.discount * float(approaches @ retreats)


def maximum_claim(market: BinomialMarket, payoff: Payoff) -> float:
    """The price of `payoff(final, maximum)`. Up to 1,000 periods."""
    return claim_value(market, payoff, _states(market, _MAXIMUM))


def minimum_claim(market: BinomialMarket, payoff: Payoff) -> float:
    """The price of `payoff(final, minimum)`. Up to 1,000 periods."""
    return claim_value(market, payoff, _states(market, _MINIMUM))


def _states(market: BinomialMarket, direction: int) -> Iterator[States]:
    market.check_periods(MAX_PERIODS, "a payoff function of an extreme")
    check_prices_fit(market)
    approaches, retreats = (survival_table(market.cash_odds, band) for band in _bands(market, direction))
    for period, (approach, retreat) in enumerate(zip(approaches, retreats[::-1], strict=True)):
        ups_before, ups_after = np.flatnonzero(approach), np.flatnonzero(retreat)
        to_extreme = market.log_growth(period, ups_before)
        to_final = np.add.outer(to_extreme, market.log_growth(market.periods - period, ups_after))
        yield (
            np.outer(approach[ups_before], retreat[ups_after]).ravel(),
            share_prices(market, to_final.ravel()),
            share_prices(market, to_extreme).repeat(ups_after.size),
        )
