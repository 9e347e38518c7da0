"""European lookbacks, on dates or watched continuously by the Brownian bridge."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pricing.arrays import Matrix, Vector
from pricing.contracts import Lookback
from pricing.market import Market
from pricing.simulation.estimator import Payoff
from pricing.simulation.payoffs.bridge import push_extremes
from pricing.simulation.payoffs.shares import Shares, escrows_over_steps, expected_payoff
from pricing.simulation.timelines import watching_times

# From Brownian motions and uniform numbers to the furthest price on each path.
Extremes: TypeAlias = Callable[[Matrix, Matrix], Vector]


def level_so_far(option: Lookback, spot: float) -> float:
    """The furthest of the running extreme, the strike and, where it counts, the spot."""
    spot_counts = option.extreme is None or option.times is None or 0 in option.times[:1]
    candidates = [level for level in (option.extreme, option.strike, spot * spot_counts) if level]
    return float(max(candidates) if option.direction > 0 else min(candidates))


def payoff(option: Lookback, market: Market, crude: bool) -> Payoff:
    direction, level = float(option.direction), level_so_far(option, market.spot)
    if option.times is None:
        times = watching_times(option.expiry, market)
        extremes = _continuous(direction, level, times, market)
    else:
        times = option.times[option.times > 0]
        if option.strike is None and option.expiry not in times[-1:]:
            times = np.append(times, option.expiry)
        extremes = _on_dates(direction, level, times, market)

    discount, last = math.exp(-market.rate * option.expiry), float(times.max(initial=0.0))
    forward, variance = market.risky_spot * math.exp(market.carry * last), market.vol**2 * last
    call = expected_payoff(1.0, forward, level, variance)

    def evaluate(brownian: Matrix, uniforms: Matrix) -> Vector:
        furthest = extremes(brownian, uniforms)
        share = forward * np.exp(market.vol * brownian[-1:].sum(axis=0) - 0.5 * variance)
        if crude:
            return discount * direction * (furthest - (option.strike or share))
        if (
            direction > 0
        ):  # A call on the last price, as a control variate, takes away most of the upper tail.
            furthest += call - np.maximum(share - level, 0.0)
        return discount * direction * (furthest - (option.strike or forward))

    unbounded = direction > 0 or (crude and option.strike is None)
    tail = discount * max(forward, market.risky_spot) * unbounded, variance
    return Payoff(times, evaluate, uniforms=times.size * (option.times is None), tail=tail)


def _on_dates(direction: float, level: float, times: Vector, market: Market) -> Extremes:
    shares = Shares.of(market, times)
    further = np.maximum if direction > 0 else np.minimum
    return lambda brownian, _: further.reduce(shares.prices(brownian), axis=0, initial=level)


def _continuous(direction: float, level: float, times: Vector, market: Market) -> Extremes:
    ends = np.append(0.0, times)
    log_medians = Shares.of(market, ends).log_medians
    steps = list(zip(market.vol**2 * np.diff(ends), *escrows_over_steps(market, times), strict=True))

    def extremes(brownian: Matrix, uniforms: Matrix) -> Vector:
        furthest, before = np.full(brownian.shape[1], level), np.full(brownian.shape[1], log_medians[0])
        for date, step in enumerate(steps):
            after = log_medians[date + 1] + market.vol * brownian[date]
            push_extremes(furthest, direction, before, after, uniforms[date], *step)
            before = after
        # A dividend at expiry still drops the share.
        return direction * np.maximum(direction * furthest, direction * np.exp(before))

    return extremes
