"""Every arithmetic Asian as one payoff: a sum of fixings with weights of either sign, plus cash."""

import math
from typing import NamedTuple

import numpy as np

from pricing.arrays import Vector
from pricing.contracts import Asian, ForwardStartAsian
from pricing.greeks import Number
from pricing.limits import SAME_TIME
from pricing.market import Market


class Payoff(NamedTuple):
    """Pays (side·(Σ weights·Y(times) + weight_now·Y(0) + cash))⁺ at expiry, Y being the share's risky part.

    The times rise and are above 0, and the negative weights come before the positive ones. The escrowed
    dividends in the fixings are part of `cash` (Hörfelt section 8.2), whose rho is `cash_rho`.
    """

    side: float
    expiry: float
    times: Vector
    weights: Vector
    weight_now: float
    cash: float
    cash_rho: float
    has_strike: bool

    def amounts(self, market: Market) -> Vector:
        """The present value of each fixing's term, for a risky spot of 1."""
        return self.weights * np.exp(market.carry * self.times - market.rate * self.expiry)


def payoff_on_dates(option: Asian | ForwardStartAsian, market: Market) -> Payoff:
    average = option.average
    assert average.times is not None
    times, weights, cash = average.times, average.weights, 0.0
    if isinstance(option, ForwardStartAsian):
        strike = option.strike_average
        assert strike.times is not None
        times, weights = net(strike.times, strike.weights, times, weights)
    else:
        times, weights, cash = against_strike(option, times, weights)
    cash_rho = 0.0
    if market.dividends:
        escrow, cash_rho = escrow_in(times, weights, market)
        cash += escrow
    return payoff_of(option, times, weights, cash, cash_rho)


def against_strike(option: Asian, times: Vector, weights: Vector) -> tuple[Vector, Vector, float]:
    """The times, weights and cash of what a call pays, if its average has these fixings to come."""
    past = option.average.past_weight * option.average.past_average
    if option.strike is None:
        return *net(times, weights, np.array([float(option.expiry)]), np.ones(1)), -past
    return times, weights, past - option.strike


def net(sold_times: Vector, sold: Vector, bought_times: Vector, bought: Vector) -> tuple[Vector, Vector]:
    """The times and weights of one sum of fixings less an earlier one. The two may share one date."""
    if not sold.size or sold_times[-1] < bought_times[0]:
        return np.concatenate((sold_times, bought_times)), np.concatenate((-sold, bought))
    times, weights = np.concatenate((sold_times, bought_times[1:])), np.concatenate((-sold, bought[1:]))
    weights[sold.size - 1] += bought[0]
    return (times, weights) if weights[sold.size - 1] else (times[weights != 0], weights[weights != 0])


def payoff_of(
    option: Asian | ForwardStartAsian, times: Vector, weights: Vector, cash: float, cash_rho: float
) -> Payoff:
    """The payoff of these fixings, the first of which may be now."""
    weight_now = 0.0
    if times.size and times[0] == 0:
        weight_now, times, weights = float(weights[0]), times[1:], weights[1:]
    has_strike = getattr(option, "strike", None) is not None
    return Payoff(
        float(option.side), float(option.expiry), times, weights, weight_now, cash, cash_rho, has_strike
    )


def escrow_in(times: Vector, weights: Vector, market: Market) -> tuple[float, float]:
    """The weighted sum of the escrow at these times, and its derivative in the rate."""
    ex_dates, amounts = np.array(market.dividends).T
    present = weights * np.exp(market.rate * times)
    before = np.searchsorted(times, ex_dates - SAME_TIME)
    held, timed = (np.append(0.0, np.cumsum(terms))[before] for terms in (present, times * present))
    values = amounts * np.exp(-market.rate * ex_dates)
    return float(values @ held), float(values @ (timed - ex_dates * held))


def leg_means(payoff: Payoff, market: Market, risky: Number) -> tuple[Number, Number]:
    """The present values of the sum's positive terms and of its negative ones, both as positive numbers."""
    amounts = payoff.amounts(market)
    cash = (payoff.cash + payoff.weight_now * risky) * math.exp(-market.rate * payoff.expiry)
    return (
        risky * amounts[amounts > 0].sum() + np.maximum(cash, 0.0),
        -risky * amounts[amounts < 0].sum() - np.minimum(cash, 0.0),
    )


def risky_spot_rho(market: Market) -> float:
    """The derivative of the risky part of today's spot in the rate."""
    return sum(time * amount * math.exp(-market.rate * time) for time, amount in market.dividends)
