"""Recognise a record's variables in a copy of its model, and move the record's parts over."""

from collections.abc import Iterable
from copy import copy
from dataclasses import is_dataclass
from typing import Any

import numpy as np
from pytensor.compile.ops import ViewOp
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.op import HasInnerGraph
from pytensor.graph.replace import clone_replace
from pytensor.scalar.basic import Identity
from pytensor.tensor.random.type import RandomGeneratorType

from .._terms._term import Term


def same_graphs(twins: dict[Variable, Variable], random: Iterable[Variable]) -> bool:
    """Whether each variable is computed as its twin is, from the twins of the `random` ones."""
    anchors, matched = set(random), set()

    def same(old: Variable, new: Variable) -> bool:
        old, new = _unviewed(old), _unviewed(new)
        return new is twins[old] if old in anchors else alike(old, new)

    def alike(old: Variable, new: Variable) -> bool:
        if (old, new) in matched:
            return True
        if old.owner is None or new.owner is None:
            return _same_input(old, new)
        a, b = old.owner, new.owner
        inner = isinstance(a.op, HasInnerGraph) and type(a.op) is type(b.op)
        if old.index != new.index or not (inner or a.op == b.op):
            return False
        ours, theirs = ([*x.inputs, *(x.op.inner_outputs if inner else ())] for x in (a, b))
        if len(ours) != len(theirs) or not all(map(same, ours, theirs)):
            return False
        matched.add((old, new))
        return True

    return all((alike if old in anchors else same)(old, new) for old, new in twins.items())


def moved(parts: Any, twins: dict[Variable, Variable]) -> Any:
    """A copy of terms and parameters whose tensors are built on the twins. Arrays are shared."""
    done: dict[int, Any] = {}

    def move(part: Any) -> Any:
        if id(part) not in done:
            done[id(part)] = rebuild(part)
        return done[id(part)]

    def rebuild(part: Any) -> Any:
        if isinstance(part, Variable):
            return twins[part] if part in twins else clone_replace(part, twins)
        if isinstance(part, dict):
            return {key: move(value) for key, value in part.items()}
        if type(part) in (list, tuple):
            return type(part)(map(move, part))
        if isinstance(part, Term) or (is_dataclass(part) and not isinstance(part, type)):
            new = copy(part)
            vars(new).update(move(vars(part)))
            return new
        return part

    return move(parts)


def _unviewed(variable: Variable) -> Variable:
    """PyMC wraps a deterministic in a view, or in 5.26 an identity, which its copies drop."""
    while variable.owner and _is_wrapper(variable.owner.op):
        variable = variable.owner.inputs[0]
    return variable


def _is_wrapper(op: Any) -> bool:
    return isinstance(op, ViewOp) or isinstance(getattr(op, "scalar_op", None), Identity)


def _same_input(old: Variable, new: Variable) -> bool:
    if old.owner or new.owner or old.type != new.type:
        return False
    if isinstance(old, SharedVariable) and isinstance(new, SharedVariable):
        seed = isinstance(old.type, RandomGeneratorType)
        return seed or np.array_equal(old.get_value(), new.get_value())
    if isinstance(old, Constant) and isinstance(new, Constant):
        return bool(old.equals(new))
    return old is new
