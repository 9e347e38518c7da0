"""What a simulation reports: a price with one standard error, and differences that stand clear of noise."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pricing.arrays import Matrix
from pricing.errors import InputError
from pricing.simulation.estimator import Batches, Payoff, simulate
from pricing.simulation.sampling import Sampling

# The price of an option at the money, as a share of the spot's standard deviation.
AT_THE_MONEY = 0.4

# Past this variance of its log, a sample misses so much of a lognormal number that its spread misleads.
_HEAVY_TAIL = 2.25
# If no more batches than this hold the variance, it comes from outcomes too rare to have been measured.
_FEW_BATCHES = 2.0
# The largest standard error of a Greek, as a share of its size or of an at-the-money option's.
_MOST_NOISE = 0.1
# The most of a usual price that may lie beyond the paths' reach, if they are to give its Greeks.
_MOST_UNSEEN = 0.05


class Difference(NamedTuple):
    """A Greek as Σ weight·(payoff − the unbumped payoff). `usual` is its size for an at-the-money option."""

    measure: str
    weights: Sequence[float]
    payoffs: Sequence[Payoff]
    usual: float


def price_and_error(
    payoff: Payoff, sampling: Sampling, usual_price: float, factors: Matrix | None = None
) -> tuple[float, float]:
    """The error is one standard error, widened where the paths cannot have shown the whole spread."""
    (batches,) = simulate([payoff], sampling, factors)
    price = float(batches.mean)
    error = float(batches.error_between_batches if sampling.sobol else batches.error_between_paths)
    bias = payoff.bias * (abs(price) + usual_price)
    is_rare = batches.variances.sum() <= _FEW_BATCHES * batches.variances.max() + bias**2
    if is_rare and payoff.times.size and not payoff.smooth:
        error = max(error, (usual_price + price) / sampling.paths)  # What one more path could change.
    return max(price, 0.0), math.hypot(error, bias, _unseen_tail(payoff, sampling.paths))


def _unseen_tail(payoff: Payoff, paths: int) -> float:
    """The value of the outcomes beyond the furthest that this many paths usually reach."""
    if payoff.tail is None:
        return 0.0
    means, variances = np.atleast_1d(*payoff.tail)
    heavy = variances > _HEAVY_TAIL
    normal = NormalDist()
    furthest = -normal.inv_cdf(1 / paths)
    return sum(
        mean * normal.cdf(math.sqrt(variance) - furthest)
        for mean, variance in zip(means[heavy].tolist(), variances[heavy].tolist(), strict=True)
    )


def greeks(
    unbumped: Payoff, differences: Sequence[Difference], sampling: Sampling, factors: Matrix | None = None
) -> list[float]:
    """The value of each difference, all on the same paths."""
    bumped = [payoff for difference in differences for payoff in difference.payoffs]
    base, *others = simulate([unbumped, *bumped], sampling, factors)
    moves = (other.means - base.means for other in others)
    values = []
    for measure, weights, _, usual in differences:
        batches = base._replace(means=sum((weight * next(moves) for weight in weights), 0 * base.means))
        check_noise(measure, batches, usual, sampling)
        values.append(float(batches.mean))
    return values


def check_noise(measure: str, batches: Batches, usual: float, sampling: Sampling) -> None:
    value, noise = batches.mean, batches.error_between_batches
    if noise > _MOST_NOISE * max(abs(value), usual):
        raise InputError(
            f"measure {measure} would be noise at {sampling.paths:,} paths ({value:.2g} with a standard "
            f"error of {noise:.2g}): use more paths{'' if sampling.sobol else ', or method sobol'}"
        )


def check_reach(measure: str, payoff: Payoff, usual_price: float, sampling: Sampling) -> None:
    if _unseen_tail(payoff, sampling.paths) > _MOST_UNSEEN * usual_price:
        raise InputError(
            f"measure {measure} would be noise at {sampling.paths:,} paths: at this vol and expiry, much of "
            "the value lies in outcomes too rare to be drawn"
        )
