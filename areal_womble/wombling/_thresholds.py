"""The smallest jump that matters, given as a difference or as a ratio."""

import math

from .._errors import InputError
from .._messages import notify
from ._checks import check_number

DEFAULT_RATIO = 1.2
DEFAULT_THRESHOLD = math.log(DEFAULT_RATIO)
LOG_SCALES = ("log_risk", "residual")


def given_threshold(threshold: float | None, ratio: float | None, logged: bool) -> float | None:
    """Whichever of the two was given, as a threshold. `logged` jumps are logs of ratios."""
    if ratio is not None:
        if threshold is not None:
            raise InputError("Give only one of ratio and threshold.")
        if not logged:
            raise InputError(
                "These jumps are differences, not ratios, so give threshold. A ratio needs counts, "
                "on the scale of log risk or of the residual."
            )
        return math.log(check_number("ratio", ratio, 1))
    if threshold is None:
        return None
    threshold = check_number("threshold", threshold, 0)
    if logged:
        notice_large_log(threshold, f"ratio={threshold:g} (--ratio {threshold:g})")
    return threshold


def notice_large_log(limit: float, instead: str) -> None:
    """A limit of 1 or more on a log scale was probably meant as a ratio."""
    if limit >= 1:
        notify(
            [],
            f"On this scale a jump is the log of a ratio, so {limit:g} asks for a ratio of "
            f"{math.exp(min(limit, 700)):.3g}. If you mean a ratio of {limit:g}, give {instead}.",
        )
