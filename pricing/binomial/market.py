"""The binomial market, and the odds of a step in it."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

from pricing.errors import InputError
from pricing.limits import check_positive

# With these, no price or probability of 40 periods leaves the range of a float.
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1e-6, 1e6
# Walks drop probabilities below 1e-300, which discounting must not make visible again.
_LARGEST_DISCOUNT = 1e250
_ROUNDING = 2.0**-52


class Odds(NamedTuple):
    """The probabilities of a step up and of a step down."""

    up: float
    down: float


@dataclass(frozen=True)
class BinomialMarket:
    """In each period the share is multiplied by `up` or `down`, and cash by 1 + `period_rate`."""

    spot: float
    up: float
    down: float
    period_rate: float
    periods: int

    def __post_init__(self) -> None:
        check_positive("spot", self.spot)
        for name, factor in (("up", self.up), ("down", self.down)):
            if not _SMALLEST_FACTOR <= factor <= _LARGEST_FACTOR:
                raise InputError(
                    f"{name} must be a factor from {_SMALLEST_FACTOR:g} to {_LARGEST_FACTOR:g}, "
                    f"such as 1.1 or 0.9, not {factor:g}"
                )
        if not self.down < self.up:
            raise InputError(f"down ({self.down:g}) must be below up ({self.up:g})")
        if not self.down * (1 + _ROUNDING) < 1 + self.period_rate < self.up * (1 - _ROUNDING):
            raise InputError(
                f"period_rate ({self.period_rate:g}) allows an arbitrage: 1 + period_rate must lie strictly "
                f"between down ({self.down:g}) and up ({self.up:g})"
            )
        if not isinstance(self.periods, Integral) or self.periods < 1:
            raise InputError(f"periods must be a whole number from 1, not {self.periods}")

    def check_periods(self, limit: int, product: str) -> None:
        if self.periods > limit:
            raise InputError(f"periods must be at most {limit:,} for {product}, not {self.periods:,}")
        if -self.periods * math.log1p(self.period_rate) > math.log(_LARGEST_DISCOUNT):
            raise InputError(
                f"period_rate ({self.period_rate:g}) over {self.periods:,} periods gives a discount factor "
                f"above {_LARGEST_DISCOUNT:g}"
            )

    @property
    def cash_odds(self) -> Odds:
        """The martingale measure."""
        spread = self.up - self.down
        return Odds((1 - self.down + self.period_rate) / spread, (self.up - 1 - self.period_rate) / spread)

    @property
    def share_odds(self) -> Odds:
        """The measure with the share as numeraire, under which a call stays finite where upᴺ overflows."""
        cash, growth = self.cash_odds, 1 + self.period_rate
        return Odds(cash.up * self.up / growth, cash.down * self.down / growth)

    @property
    def discount(self) -> float:
        """Today's value of 1 paid after the last period."""
        return math.exp(-self.periods * math.log1p(self.period_rate))

    def log_growth(self, periods: Any, ups: Any) -> Any:
        """The log of the share price over the spot, after `periods` steps of which `ups` went up."""
        return ups * math.log(self.up) + (periods - ups) * math.log(self.down)
