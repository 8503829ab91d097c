"""PyTensor operations that call the sparse kernels."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from ..._compat import call_from_numba
from ...gmrf.sparse.laplacian import Factor, Laplacian


class ArrayFunction(Op):
    """A function of arrays with one result, and no gradient."""

    def __init__(self, function: Callable[..., Any], shape: Sequence[int], dtype: str) -> None:
        self.function, self.result = function, pt.TensorType(dtype, shape=tuple(shape))

    def __call__(self, *inputs: Any, **options: Any) -> Any:
        return super().__call__(*inputs, **options)

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [pt.as_tensor(x) for x in inputs], [self.result()])

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: Any) -> None:
        output_storage[0][0] = np.array(self.function(*inputs), self.result.dtype, order="C")


class LogDet(ArrayFunction):
    """log det(L(weight) + diag(ridge)), with its gradient.

    The last factor is kept, so leapfrog steps under unchanged links do not factor again.
    """

    def __init__(self, graph: Laplacian) -> None:
        self.graph = graph
        self.last: tuple[bytes, Factor] | None = None
        super().__init__(self._value, (), "float64")

    def _factor(self, weight: np.ndarray, ridge: np.ndarray) -> Factor:
        key, last = weight.tobytes() + ridge.tobytes(), self.last
        if last is None or last[0] != key:
            last = self.last = key, Factor(self.graph, weight, ridge)
        return last[1]

    def _value(self, weight: np.ndarray, ridge: np.ndarray) -> float:
        log_det = self._factor(weight, ridge).log_det
        return -np.inf if np.isnan(log_det) else log_det

    def _slopes(self, weight: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        return np.concatenate(self._factor(weight, ridge).variances())

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        borders, areas = len(self.graph.pairs), self.graph.place.size
        slopes = cotangents[0] * ArrayFunction(self._slopes, [borders + areas], "float64")(*inputs)
        return [slopes[:borders], slopes[borders:]]

    # PyTensor 2 knows the method by this name.
    L_op: Any = pullback


call_from_numba(ArrayFunction)
