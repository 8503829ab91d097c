"""A table as it was read, with what stood around it in its file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed, no_such_column


@dataclass
class Table:
    """The frame's index is the row number that an editor shows."""

    frame: pd.DataFrame
    source: str
    # Set for a text file; it hints at the decimal mark.
    separator: str | None = None
    # The lines above the header, and those of a footer.
    notes: list[str] = field(default_factory=list)
    # How many rows below the header are not in the frame: a footer, or the header again.
    cut: int = 0
    # For each column, the heading that spans it in the row above the header.
    above: list[str] = field(default_factory=list)
    # The rows that the file's format marks as totals.
    totals: list[int] = field(default_factory=list)
    # By heading, the rows whose cell is merged with the one above.
    merged: dict[str, list[int]] = field(default_factory=dict)

    def column(self, name: str) -> pd.Series:
        if name not in self.frame:
            raise no_such_column(self.source, name, self.frame.columns)
        return self.frame[name]

    def take(self, rows: np.ndarray) -> Self:
        """The rows of a mask, or at some positions."""
        return replace(self, frame=self.frame.iloc[rows])

    def adopt_names(self, wanted: Iterable[str]) -> None:
        """Spell columns as the caller does, where they differ only in case or spaces.

        Of several columns headed x, the caller chooses one as x.0, x.1 and so on, or by the
        heading above it.
        """
        columns = list(self.frame.columns)
        turn = pd.Series(columns, dtype=object).groupby(columns, sort=False).cumcount().tolist()
        names = [f"{name}.{k}" if k else name for name, k in zip(columns, turn, strict=True)]
        numbered = [f"{name}.{k}" for name, k in zip(columns, turn, strict=True)]
        spanned = [f"{top} {name}" for top, name in zip(self.above, columns, strict=False)]
        for name in wanted:
            found = [k for k, column in enumerate(columns) if column == name]
            for labels in (columns, spanned, numbered):
                found = found or [
                    k for k, label in enumerate(labels) if folded(label) == folded(name)
                ]
            if len(found) > 1:
                choices = [spanned[k].strip() for k in found if spanned]
                if len({*choices} - {name}) < len(found):
                    choices = [numbered[k] if columns[k] == name else columns[k] for k in found]
                raise InputError(
                    f"{self.source} has {len(found)} columns named {name!r}. From left to right, "
                    f"they go by {listed(map(repr, choices), 20)}."
                )
            if found:
                names[found[0]] = name
                self.merged[name] = self.merged.get(columns[found[0]], [])
        if names != columns:
            self.frame, self.above = self.frame.set_axis(names, axis=1), []


def folded(name: object) -> str:
    return " ".join(str(name).split()).casefold()
