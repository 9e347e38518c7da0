"""The one exception by which the product declines to give a number."""

from typing import Any


class InputError(ValueError):
    """A refusal. Its message names the argument at fault.

    When only some elements of a broadcast are refused, `results` holds the rest as a masked array.
    """

    results: Any = None
