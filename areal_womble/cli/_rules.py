"""The options that say which jumps count, how boundaries are chosen, and how they are shown."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from .._errors import InputError
from ._options import FLAG, option

if TYPE_CHECKING:
    from .._families import Family
    from .._workflow._selection import Selection

JUMP, RULE, ZONES = "Size of a jump", "Rule for boundaries (one of them)", "Zones"
SHOWN = "What is shown"

Top = Annotated[float | None, option("--top", "PERCENT", RULE, "This share of the borders.")]
Ramp = Annotated[
    tuple[float, float] | None,
    option("--ramp", "LOW HIGH", JUMP, "Add a fuzzy membership, from 0 at LOW to 1 at HIGH."),
]
Title = Annotated[str | None, option("--title", "TEXT", SHOWN, "Of the report and the maps.")]

_SHOWN = ("per", "exceed", "title", "map_format")
_LIMITS = {
    "per": (lambda x: 0 < x < math.inf, "above 0, such as 100000"),
    "level": (lambda x: 0.5 < x < 1, "above 0.5 and below 1, such as 0.95"),
    "ratio": (lambda x: 1 <= x < math.inf, "1 or more, such as 1.2 for 20% higher"),
    "threshold": (lambda x: 0 <= x < math.inf, "0 or more"),
    "above": (lambda x: 0 <= x < math.inf, "0 or more"),
    "fdr": (lambda x: 0 <= x < 1, "at least 0 and below 1, such as 0.05 for 5%"),
    "prob_above": (lambda x: 0 <= x <= 1, "from 0 to 1"),
    "top": (lambda x: 0 <= x <= 100, "a percentage from 0 to 100"),
    "ramp": (lambda x: 0 <= x[0] < x[1] < math.inf, "two rising numbers of 0 or more"),
}


@dataclass(kw_only=True)
class RuleOptions:
    ratio: Annotated[
        float | None,
        option("--ratio", "X", JUMP, "One side's risk over the other's. Default: 1.2."),
    ] = None
    threshold: Annotated[
        float | None,
        option("--threshold", "X", JUMP, "A difference on --scale, in place of --ratio."),
    ] = None
    scale: Annotated[
        str | None, option("--scale", "NAME", JUMP, "log_risk (default), risk, count or residual.")
    ] = None
    standardised: Annotated[
        bool, option("--standardised", FLAG, JUMP, "Measure jumps in standard deviations.")
    ] = False
    ramp: Ramp = None
    undirected: Annotated[
        bool, option("--undirected", FLAG, JUMP, "The papers' rule: a jump either way counts.")
    ] = False
    directed: Annotated[
        bool, option("--directed", FLAG, JUMP, "The higher side must be clear too. The default.")
    ] = False

    fdr: Annotated[
        float | None, option("--fdr", "X", RULE, "False discovery rate. The default, at 0.05.")
    ] = None
    top: Top = None
    above: Annotated[float | None, option("--above", "X", RULE, "Mean jump above X.")] = None
    prob_above: Annotated[
        float | None, option("--prob-above", "P", RULE, "Probability of a jump above P.")
    ] = None
    cut: Annotated[bool, option("--cut", FLAG, RULE, "Posterior median link of zero.")] = False
    signed: Annotated[
        bool, option("--signed", FLAG, RULE, "The 95% interval of the difference excludes 0.")
    ] = False

    level: Annotated[
        float | None,
        option("--level", "P", ZONES, "The least probability of a line. Default: 0.95."),
    ] = None

    per: Annotated[
        float | None, option("--per", "N", SHOWN, "Add rates for each N people, such as 100000.")
    ] = None
    exceed: Annotated[
        float | None,
        option("--exceed", "X", SHOWN, "Give the probability of a risk above X. Default: 1."),
    ] = None
    title: Title = None
    map_format: Annotated[
        Literal["png", "svg", "pdf"] | None,
        option("--map-format", None, SHOWN, "Write the maps in this format too."),
    ] = None

    def __post_init__(self) -> None:
        check_limits(vars(self))
        self._one_of("ratio", "threshold")
        self._one_of("ratio", "standardised")
        self._one_of("directed", "undirected")

    def selection(self, base: "Selection", family: "Family") -> "Selection":
        """`base`, with whatever the user changed."""
        changes = {name: x for name in _SHOWN if (x := getattr(self, name)) is not None}
        scale = self.scale or base.scale
        if scale != base.scale or self.standardised or self.ratio is not None:
            # Numbers on one scale mean nothing on another.
            base = replace(
                base, scale=scale, threshold=None, ratio=None, standardised=self.standardised
            )
        if self.ratio is not None:
            if family.measured or scale in ("risk", "count"):
                what = f"The {family.family} family" if family.measured else f"--scale {scale}"
                raise InputError(
                    f"{what} has differences, not ratios: give --threshold, not --ratio."
                )
            changes |= {"threshold": math.log(self.ratio), "ratio": self.ratio}
        if self.threshold is not None:
            changes |= {"threshold": self.threshold, "ratio": None}
        if self.directed or self.undirected:
            changes["directed"] = self.directed
        if self.level is not None:
            changes["zone_level"] = self.level
        if self.ramp is not None:
            changes["ramp"] = self.ramp
        if rule := self._one_of("fdr", "top", "above", "prob_above", "cut", "signed"):
            level = getattr(self, rule)
            changes |= {"rule": rule, "level": None if level is True else level}
        return replace(base, **changes)

    def given_flags(self, *names: str) -> list[str]:
        return [_flag(name) for name in names if getattr(self, name) is not None]

    def _one_of(self, *names: str) -> str | None:
        values = vars(self)
        chosen = [name for name in names if values[name] is not None and values[name] is not False]
        if len(chosen) > 1:
            raise InputError(f"Give only one of {' and '.join(map(_flag, chosen))}.")
        return chosen[0] if chosen else None


def check_limits(values: dict[str, Any]) -> None:
    for name, (allowed, wanted) in _LIMITS.items():
        if (value := values.get(name)) is not None and not allowed(value):
            raise InputError(f"{_flag(name)} must be {wanted}, not {value}.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
