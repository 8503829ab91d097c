"""Nothing that goes wrong after sampling may cost the draws."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import xarray as xr

from .._messages import notify
from .._results._attributes import to_attrs
from .._results._rescue import rescuing
from .._results._storage import DRAWS_FILE, save

_UNJUDGED = "These draws were saved after a failure, and may not have converged. Check them."


@contextmanager
def optional(part: str) -> Iterator[None]:
    """Work out a part that a result can do without. If that fails, say so and go on."""
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        notify([], f"The result lacks {part}, which could not be worked out ({cause}).")


def keeping(posterior: Callable[[], xr.Dataset]) -> AbstractContextManager[None]:
    """If the block fails, save the posterior and say where."""

    def write(folder: Path) -> str:
        draws, path = posterior().copy(), folder / DRAWS_FILE
        draws.attrs = to_attrs(convergence={"converged": False, "warning": _UNJUDGED}) | draws.attrs
        save(xr.DataTree.from_dict({"posterior": draws}), path)
        return f"The draws are saved in {path}, which aw.load opens."

    return rescuing(write)
