"""Exact prices in the binomial market of Tiemann, Bewertung von exotischen Optionen im CRR Modell (2010).

`asian`, `lookback` and `barrier` price calls and puts. The claims take any payoff function instead:

>>> market = BinomialMarket(spot=1, up=1.5, down=0.6, period_rate=0.05, periods=20)
>>> digital = maximum_claim(market, lambda final, maximum: maximum > 2 * final)
"""

from pricing.binomial.averages import asian, average_claim
from pricing.binomial.barriers import barrier, barrier_claim
from pricing.binomial.extremes import lookback, maximum_claim, minimum_claim
from pricing.binomial.market import BinomialMarket

__all__ = [
    "BinomialMarket",
    "asian",
    "average_claim",
    "barrier",
    "barrier_claim",
    "lookback",
    "maximum_claim",
    "minimum_claim",
]
