"""What a study is: cases, one fit for each case and data set, and a summary of their scores."""

import hashlib
import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import models
from .._compat import Result
from .._errors import InputError
from .._messages import listed
from .._results._attributes import about
from ..data import ArealData
from ..plot._colours import RED
from ..sampling import sample

_NEED_MORE = ("dissimilarity", "mcar", "spacetime")

Case = dict[str, Any]
Scores = dict[str, Any]
Tables = dict[str, pd.DataFrame]


@dataclass
class Task:
    """One fit: a case on one data set. `facts` says how its sampling went."""

    case: Case
    dataset: int
    seed: int
    sampling: dict[str, int]
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return json.dumps([self.case, self.dataset], sort_keys=True)

    def rng(self, *names: Any) -> np.random.Generator:
        """A stream of this data set. Cases that ask for the same names get the same numbers."""
        text = json.dumps([self.seed, self.dataset, *names])
        return np.random.default_rng(int.from_bytes(hashlib.sha256(text.encode()).digest()))

    def fit(self, name: str, data: ArealData, **options: Any) -> Result:
        return self.sample(getattr(models, name)(data, **options))

    def sample(self, model: Any, **defaults: Any) -> Result:
        idata = sample(model, **defaults | self.options)
        self.note(about(idata)["convergence"])
        return idata

    @property
    def options(self) -> dict[str, Any]:
        """Those of `sample`."""
        seed = int(self.rng("fit", self.key).integers(2**31))
        return {"cores": 1, "seed": seed, "progressbar": False} | self.sampling

    def note(self, verdict: dict[str, Any]) -> None:
        self.facts = {name: verdict[name] for name in ("converged", "max_rhat", "min_ess")}


class Study(ABC):
    """A design. It travels to the workers, so it holds only what pickles."""

    name: ClassVar[str]
    title: ClassVar[str]
    # The names of the tables that `summarise` gives besides "table".
    details: ClassVar[tuple[str, ...]] = ()
    # The map of every fit, where a user may have given it and so it may be large.
    data: Any = None

    @property
    def journal(self) -> str:
        """Studies with the same journal share the fits of the cases that they have in common."""
        return self.name

    def settings(self) -> dict[str, Any]:
        """All that changes a fit's scores, besides its task."""
        return {}

    @abstractmethod
    def cases(self) -> list[Case]: ...

    @abstractmethod
    def score(self, task: Task) -> Scores:
        """Make the data set, fit and score, in plain values that JSON can hold."""

    @abstractmethod
    def summarise(self, fits: pd.DataFrame) -> Tables: ...

    @abstractmethod
    def draw(self, result: "StudyResult", figure: Figure) -> None: ...

    def conclude(self, table: pd.DataFrame) -> str:
        """A few words on how to read the table."""
        return ""


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """What a study found.

    Attributes
    ----------
    table : DataFrame
        Means over data sets. A column ending in `_se` is a standard error, one ending in
        `_paper` is the published figure, and `unconverged` counts fits, which are all kept.
    details : dict of DataFrame
        Further tables, for calibration, the gauntlet and service areas.
    fits : DataFrame
        One row a fit: its case, `dataset`, scores, `converged`, and the `cpu_seconds` that its
        process spent meanwhile.

    Examples
    --------
    >>> result = aw.studies.squared_error(3, workers=1)
    >>> result.plot().savefig("errors.png")
    """

    table: pd.DataFrame
    details: Tables
    fits: pd.DataFrame
    _study: Study

    @property
    def note(self) -> str:
        """How to read the table."""
        return self._study.conclude(self.table)

    @property
    def warning(self) -> str | None:
        """How many fits have not converged, if any."""
        verdicts = self.fits["converged"].dropna().astype(bool)
        if verdicts.all():
            return None
        return f"{(~verdicts).sum()} of {len(verdicts)} fits have not converged; all are counted."

    def plot(self) -> Figure:
        """Draw the results on a new figure."""
        figure = Figure(layout="constrained")
        self._study.draw(self, figure)
        figure.suptitle(f"{self._study.title} ({self.fits['dataset'].nunique()} data sets)")
        if self.warning:
            figure.supxlabel(self.warning, color=RED, fontsize="medium")
        return figure

    def __repr__(self) -> str:
        table = self.table.to_string(float_format="{:.4g}".format)
        return "\n".join(filter(None, [self._study.title, table, self.note, self.warning]))


def check_plain_model(name: str, study: str) -> str:
    """The name of a factory that needs only the data of one outcome and period."""
    if name not in (usable := [each for each in models.NAMES if each not in _NEED_MORE]):
        raise InputError(f"{study} takes one of {listed(usable, 20)}, not {name!r}.")
    return name


def fingerprint(data: ArealData, *more: np.ndarray) -> str:
    """Tells one map with its expected counts from another."""
    digest = hashlib.sha256(json.dumps(data.areas.index.tolist()).encode())
    for array in (data.pairs, data.values("expected"), *more):
        digest.update(np.nan_to_num(array.astype(float), nan=-1.0).tobytes())
    return digest.hexdigest()[:16]
