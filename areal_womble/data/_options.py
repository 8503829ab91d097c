"""The arguments that `read` and `from_frame` share, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from .._errors import InputError


class SharedOptions(TypedDict, total=False):
    name: str | None
    standard_error: str | None
    outcome: str | None
    period: str | None
    strata: str | Sequence[str]
    where: Mapping[str, Any] | None
    sum_over: str | Sequence[str]
    marks: Mapping[str, Any] | None
    decimal: str | None
    crs: Any
    tolerance: float | None
    add_borders: Any
    remove_borders: Any


@dataclass
class Options:
    observed: str
    expected: str | None = None
    population: str | None = None
    contiguity: str = "rook"
    graph: Any = None
    name: str | None = None
    standard_error: str | None = None
    outcome: str | None = None
    period: str | None = None
    strata: str | Sequence[str] = ()
    where: Mapping[str, Any] | None = None
    sum_over: str | Sequence[str] = ()
    marks: Mapping[str, Any] | None = None
    decimal: str | None = None
    crs: Any = None
    tolerance: float | None = None
    add_borders: Any = ()
    remove_borders: Any = ()

    def __post_init__(self) -> None:
        self.strata, self.sum_over = _names(self.strata), _names(self.sum_over)
        if self.contiguity not in ("rook", "queen"):
            raise InputError(f"contiguity must be 'rook' or 'queen', not {self.contiguity!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.tolerance is not None and not 0 <= self.tolerance < float("inf"):
            raise InputError(f"tolerance must be zero or more, not {self.tolerance!r}.")
        if self.outcome and self.period:
            raise InputError(
                "Give outcome or period, not both. Choose one value of the other with `where`, "
                "or add it up with `sum_over`."
            )
        if self.standard_error and self.counts:
            raise InputError(
                "standard_error belongs to a measurement; leave out expected and population."
            )
        if (self.strata or self.sum_over) and not self.counts:
            raise InputError("Only counts can be added up: give expected or population too.")
        if len(set(self.keys)) < len(self.keys):
            raise InputError("A column can be only one of outcome, period, strata and sum_over.")

    @property
    def counts(self) -> bool:
        """Whether `observed` is a count and not a measurement."""
        return self.expected is not None or self.population is not None

    @property
    def layer(self) -> str | None:
        return "outcome" if self.outcome else "period" if self.period else None

    @property
    def keys(self) -> list[str]:
        """The columns that, with the id, tell one row from another."""
        return [key for key in (self.outcome, self.period, *self.strata, *self.sum_over) if key]

    @property
    def columns(self) -> list[str]:
        """Every column that was named, but for the id."""
        named = [*self.numbers.values(), self.name, *self.keys, *(self.where or {})]
        return [column for column in named if column is not None]

    @property
    def numbers(self) -> dict[str, str]:
        """The user's name for each numeric role that was given."""
        roles = ("observed", "expected", "population", "standard_error")
        return {role: getattr(self, role) for role in roles if getattr(self, role) is not None}


def _names(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())
