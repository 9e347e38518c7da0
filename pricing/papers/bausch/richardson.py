"""Richardson's extrapolation, Bausch's QUADext."""


def richardson(coarse_steps: int, coarse: float, fine_steps: int, fine: float, order: float) -> float:
    """(31): the limit of two prices whose errors fall like steps ** −order."""
    return fine + (fine - coarse) / ((fine_steps / coarse_steps) ** order - 1)
