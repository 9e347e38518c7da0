"""Which paths a simulation draws, and how they are split into independent batches."""

from typing import NamedTuple

from pricing.errors import InputError

BATCHES = 32
MIN_PATHS = BATCHES
MAX_PATHS = 10**12


class Sampling(NamedTuple):
    """Scrambled Sobol points, or else pseudo-random ones."""

    sobol: bool
    paths: int
    seed: int

    def batch_sizes(self) -> list[int]:
        """Sobol points are most even in powers of two, so they may come to 3% more paths than were asked."""
        if not self.sobol:
            return [(self.paths + batch) // BATCHES for batch in range(BATCHES)]
        points = 1 << ((self.paths // BATCHES).bit_length() - 1)
        return [points] * -(-self.paths // points)


def check_paths(paths: int | None) -> None:
    if paths is not None and not MIN_PATHS <= paths <= MAX_PATHS:
        raise InputError(f"paths must be from {MIN_PATHS} to {MAX_PATHS:,}, not {paths:,}")
