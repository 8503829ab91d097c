"""Step methods for discrete links, for `pm.sample(step=[...])`.

None changes as it runs, so chains share nothing.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.step_methods.compound import BlockedStep
from pytensor.graph.traversal import ancestors

from .._compat import ChainSeeding
from .._errors import InputError
from ..fields._record import Record
from ..gmrf.moves.forests import forests_for
from ..gmrf.moves.relink import update_links
from ..gmrf.sparse.ordering import workspace
from ..gmrf.sweep import FROM_LATENT, Schedule
from ..gmrf.target.links import search_for
from ..models._recipe import Recipe, fields_of, recipe_of
from ._region_scan import State, region_borders, scan_regions
from ._set_update import SetUpdate, set_tensors
from ._sweep._acceptance import acceptance_rates, stat_name
from ._sweep._agreement import link_strain, links_agree, sets_agree, sweep_agrees
from ._sweep._ensemble import Ensemble
from ._sweep._lowered import Lowered, lowerable, unfamiliar_priors

__all__ = ["LinkStep", "RegionStep", "SweepStep"]

Point = dict[str, np.ndarray]


class _Step(ChainSeeding, BlockedStep):
    """PyMC's own `__new__` would split a step's variables; these steps choose theirs."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        return object.__new__(cls)

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), {}

    def __init__(self, model: pm.Model | None, rng: Any) -> None:
        if reason := self.objection(pm.modelcontext(model)):
            raise InputError(f"{type(self).__name__} cannot sample this model: {reason}.")
        self.rng = np.random.default_rng(rng)
        self._declare_stats(self.stats_dtypes_shapes)

    def _declare_stats(self, stats: dict[str, Any]) -> None:
        self.stats_dtypes_shapes = stats
        self.stats_dtypes = [{name: kind for name, (kind, _) in stats.items()}]

    @staticmethod
    def objection(model: pm.Model) -> str | None:
        """Why the step would be wrong for `model`, if it would."""
        recipe = recipe_of(model)
        if recipe is None or not recipe.intact(model):
            return "it is not as one of our factories left it, additions apart"
        return None


class LinkStep(_Step):
    """An exact update of all random links, given the other variables.

    Parameters
    ----------
    model : pm.Model, optional
        From a factory with random links, or with such fields from `aw.fields`. Nothing else in it
        may involve `link`.
    repeats : int
        Updates in each step.
    rng : seed or Generator, optional

    Examples
    --------
    >>> with aw.models.carw(data):
    ...     step = aw.steps.LinkStep()
    """

    name = "links"
    stats_dtypes_shapes: dict[str, Any] = {  # noqa: RUF012
        "flips": (np.int64, []),
        "acceptance_links": (np.float64, []),
    }

    def __init__(
        self, model: pm.Model | None = None, *, repeats: int = 10, rng: Any = None
    ) -> None:
        super().__init__(model, rng)
        model = pm.modelcontext(model)
        self._fields = [
            (_LinkedSets if record.terms[0].sets else _LinkedField)(model, record)
            for record in _linked(model)
        ]
        self.vars, self.repeats = [field.value for field in self._fields], int(repeats)

    @staticmethod
    def objection(model: pm.Model) -> str | None:
        if not fields_of(model):
            return _Step.objection(model)
        if not (records := _linked(model)):
            if region_borders(model) is not None:
                return "its links are those of regions, which RegionStep samples"
            return "it has no random links"
        for record in records:
            link = record.terms[0].link
            given = [part for part in record.stock(model.free_RVs) if part is not link]
            if link in ancestors(record.added_terms(model), blockers=given):
                return f"something that was added to it depends on {link.name}"
            if not (sets_agree if record.terms[0].sets else links_agree)(model, record):
                return "its links do not have the usual density"
        return None

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        new, flipped, drawn = dict(point), 0, 0
        for field in self._fields:
            new[field.value.name], made, tried = field.update(new, self.repeats, self.rng)
            flipped, drawn = flipped + made, drawn + tried
        stats = {
            "flips": sum(np.count_nonzero(new[var.name] != point[var.name]) for var in self.vars),
            "acceptance_links": flipped / drawn if drawn else np.nan,
        }
        return new, [stats]


class _LinkedField:
    """One field's part of a `LinkStep`."""

    def __init__(self, model: pm.Model, record: Record) -> None:
        field, links = record.terms[0], record.terms[0].links
        assert links is not None
        self.value, tau = model.rvs_to_values[links.tensor], field.precision.tensor
        self._graph, self._prior = record.graph, links.prior
        self._given = _of_point(model, [field.tensor, tau, links.odds.tensor, links.eps(tau)])

    def update(
        self, point: Point, repeats: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, int, int]:
        """The new links, the flips, and the links that were drawn."""
        field, precision, log_odds, eps = self._given(point)
        graph, precision = self._graph, np.atleast_2d(precision)
        strain = link_strain(graph.pairs, field, precision)
        link = point[self.value.name].astype(float)
        given = (np.array(log_odds, float), strain, link, len(precision), repeats)
        memory = forests_for(graph), search_for(link.size), workspace(graph.pattern)
        prior = self._prior._replace(eps=float(eps))
        flipped, drawn = update_links(graph, prior, *given, *memory, rng)
        return link.astype(point[self.value.name].dtype), flipped, drawn


class _LinkedSets:
    """The same, for a field whose layers each have their own links."""

    def __init__(self, model: pm.Model, record: Record) -> None:
        self.value, self._update = model.rvs_to_values[record.terms[0].link], SetUpdate(record)
        self._given = _of_point(model, list(set_tensors(record)))

    def update(
        self, point: Point, repeats: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, int, int]:
        (laws, gap), link, flipped = self._given(point), point[self.value.name], 0
        for _ in range(repeats):
            link, flips = self._update.links(laws, gap, self._update.stretch(link, rng), link, rng)
            flipped += flips
        return link.astype(point[self.value.name].dtype, order="C"), flipped, repeats * link.size


class RegionStep(_Step):
    """Offer each area of a `partition` model another region, given the other variables.

    It asks for the model's whole density at each offer, so it is right after any edit, and slow
    on a large map. It also changes `level` and `unstructured`, which still need their own step.

    Parameters
    ----------
    model : pm.Model, optional
        From `aw.models.partition`, edited or not, or with `aw.fields.partition`.
    rng : seed or Generator, optional

    Examples
    --------
    >>> with aw.models.partition(data):
    ...     step = aw.steps.RegionStep()
    """

    name = "regions"
    stats_dtypes_shapes: dict[str, Any] = {"acceptance_regions": (np.float64, [])}  # noqa: RUF012

    def __init__(self, model: pm.Model | None = None, *, rng: Any = None) -> None:
        super().__init__(model, rng)
        model = pm.modelcontext(model)
        pairs = region_borders(model)
        assert pairs is not None
        self.vars, self._pairs = [model.rvs_to_values[model["link"]]], pairs
        self._log_density = model.compile_logp()
        self._level, self._noise = model.rvs_to_values[model["level"]].name, None
        if (noise := model.named_vars.get("unstructured")) in model.free_RVs:
            self._noise = model.rvs_to_values[noise].name
            self._noise_at = _of_point(model, [noise])

    @staticmethod
    def objection(model: pm.Model) -> str | None:
        return "it has no regions" if region_borders(model) is None else None

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        level, noise = point[self._level], self._noise
        # A point holds the noise in the coordinates of NUTS, which are in proportion to it.
        unit = self._noise_at(point | {noise: np.ones_like(point[noise])})[0] if noise else 1.0

        def moved(state: State) -> Point:
            shifted = {noise: point[noise] + state.shift / unit} if noise else {}
            return point | {"link": state.link, self._level: state.level} | shifted

        start = State(point["link"], level, np.zeros_like(level))
        end, rate = scan_regions(
            self._pairs, start, lambda state: self._log_density(moved(state)), self.rng
        )
        return moved(end), [{"acceptance_regions": rate}]


class SweepStep(_Step):
    """Whole compiled sweeps of all the variables that a factory made.

    It mixes far better than `LinkStep` beside NUTS, and warms up when it is created. Terms
    that were added to the model enter through a Metropolis correction.

    Parameters
    ----------
    model : pm.Model, optional
        From a factory with discrete links, and priors of the usual families.
    sweeps : int
        The mean number of sweeps in a step.
    rng : seed or Generator, optional
        Seeds the warm-up; `pm.sample` seeds the chains.

    Examples
    --------
    >>> with aw.models.carw(data):
    ...     step = aw.steps.SweepStep()
    """

    name = "sweep"
    stats_dtypes_shapes: dict[str, Any] = {"sweep_accepted": (np.float64, [])}  # noqa: RUF012

    def __init__(self, model: pm.Model | None = None, *, sweeps: int = 10, rng: Any = 0) -> None:
        super().__init__(model, rng)
        model = pm.modelcontext(model)
        recipe, self.sweeps = _recipe(model), int(sweeps)
        free = recipe.stock(model.free_RVs)
        self.vars, self._names = [model.rvs_to_values[v] for v in free], [v.name for v in free]
        self._values = _of_point(model, free)
        transforms = [model.rvs_to_transforms.get(v) for v in free]
        moved = [
            t.forward(v, *v.owner.inputs) if t else v.copy()
            for v, t in zip(free, transforms, strict=True)
        ]
        self._coordinates = pytensor.function(free, moved, allow_input_downcast=True)
        added = recipe.added_terms(model)
        self._added = (
            model.compile_fn(model.logp(added), inputs=model.value_vars, on_unused_input="ignore")
            if added
            else None
        )
        self._ensemble = Ensemble(Lowered(recipe), 4, int(self.rng.integers(2**62)), cores=1)
        self._ensemble.warm_up(self._ensemble.default_tune)
        rates: dict[str, Any] = {stat_name(move): (np.float64, []) for move in self._ensemble.moves}
        self._declare_stats(self.stats_dtypes_shapes | rates)

    @staticmethod
    def objection(model: pm.Model) -> str | None:
        if reason := _Step.objection(model):
            return reason
        recipe = _recipe(model)
        if not any(term.has_discrete_links for term in recipe.terms):
            return "it has no discrete links"
        if recipe.terms[0].tensor.name != "residual" and region_borders(model) is None:
            return "its residual is not a single field"
        if not lowerable(recipe) or unfamiliar_priors(recipe):
            return "it has a prior of an unusual family"
        return None if sweep_agrees(model, Lowered(recipe)) else "its density is not the sweep's"

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        ensemble, lowered = self._ensemble, self._ensemble.lowered
        # Views of one store do not survive pickling, so each step has a chain of its own.
        chain = ensemble.tuned_chain()
        lowered.place(dict(zip(self._names, self._values(point), strict=True)), chain)
        sweeps = int(self.rng.integers(1, 2 * self.sweeps))
        schedule = Schedule(sweeps, shuffle=True, start=FROM_LATENT)
        found = lowered.variables(ensemble.sweep(chain, self.rng, 1, schedule))
        moved = self._coordinates(*(found[name][0] for name in self._names))
        new = point | {
            var.name: np.array(x, var.dtype) for var, x in zip(self.vars, moved, strict=True)
        }
        accepted = not self._added or np.log(self.rng.random()) < self._added(new) - self._added(
            point
        )
        rates = acceptance_rates(ensemble.moves, chain.tally)
        return new if accepted else point, [{"sweep_accepted": float(accepted)} | rates]


def _linked(model: pm.Model) -> list[Record]:
    return [record for record in fields_of(model) if record.terms[0].links or record.terms[0].sets]


def _recipe(model: pm.Model) -> Recipe:
    recipe = recipe_of(model)
    assert recipe is not None
    return recipe


def _of_point(model: pm.Model, tensors: list[Any]) -> Any:
    """Compile tensors of random variables as a function of a sampler's point."""
    outputs = model.replace_rvs_by_values(tensors)
    return model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore")
