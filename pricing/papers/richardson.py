"""Richardson's extrapolation: Bausch (31), and Jukic (4.3) and (4.4)."""


def richardson(coarse: float, fine: float, gain: float) -> float:
    """The limit of two prices, the finer of which has an error `gain` times smaller."""
    return fine + (fine - coarse) / (gain - 1)
