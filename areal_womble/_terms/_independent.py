"""Independent noise."""

from collections.abc import Sequence

from ._parts._normal import normal_field
from ._parts._scope import Precision, Scope
from ._term import Lowering, Term


class Independent(Term):
    """N(0, 1 / tau) in each area."""

    def __init__(self, scope: Scope, name: str, tau: Precision) -> None:
        super().__init__(normal_field(scope, name, 0.0, 1.0, tau), tau)

    def lower(self, terms: Sequence[Term]) -> Lowering:
        return Lowering(ridge=1.0)
