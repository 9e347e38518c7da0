"""Each product as a function of Brownian paths.

`payoff(contract, market, crude)` gives the plain payoff if `crude`, and otherwise one with the same mean and
less variance. That one is continuous in every input, so its differences on common paths are the Greeks.
"""
