"""Which side of a border is higher, and the draws in which it is.

P(|d| > T) tends to 1 as a posterior widens, so by that measure ignorance looks like a boundary.
The probability that one given side is higher by more than T tends to one half.
Arrays have one row a border and one column a draw.
"""

import numpy as np


def count_true(events: np.ndarray) -> np.ndarray:
    """In each row. This is several times as fast as `np.count_nonzero` along an axis."""
    return np.bitwise_count(np.packbits(events, axis=1)).sum(axis=1, dtype=int)


def higher_side(up: np.ndarray, down: np.ndarray, difference: np.ndarray) -> np.ndarray:
    """1 where `up` holds in more draws than `down`, and -1 where fewer. The mean breaks a tie."""
    lead = count_true(up) - count_true(down)
    side, tied = np.sign(lead).astype(float), lead == 0
    side[tied] = np.sign(difference[tied].mean(axis=1, dtype=float))
    return side


def on_side(side: np.ndarray, up: np.ndarray, down: np.ndarray) -> np.ndarray:
    chosen = up.copy()
    chosen[side < 0] = down[side < 0]
    return chosen


def beyond(difference: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """The draws in which the first side is higher by more than `limit`, and the second."""
    # A Python float is compared in the precision of the draws, and a NumPy one is not.
    return difference > float(limit), difference < -float(limit)


def undirected_jumps(difference: np.ndarray, limit: float) -> np.ndarray:
    """The draws in which either side leads by more than `limit`."""
    return np.abs(difference) > float(limit)


def directed_jumps(difference: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Each border's higher side, and the draws in which that side leads by more than `limit`."""
    up, down = beyond(difference, limit)
    side = higher_side(up, down, difference)
    return side, on_side(side, up, down)
