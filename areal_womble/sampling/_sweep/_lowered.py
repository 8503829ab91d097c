"""A factory's recipe as the compiled sweep's arrays, and its state as the model's variables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._terms._links import EPS
from ...gmrf.chain import Chain, Trace
from ...gmrf.sparse.laplacian import Factor
from ...gmrf.sparse.ordering import INDEX
from ...gmrf.target import hyperpriors
from ...gmrf.target import plan as kinds
from ...gmrf.target.likelihood import FAMILIES, Likelihood
from ...gmrf.target.links import BorderField, LinkPrior
from ...gmrf.target.plan import ABSENT, Plan, Regression, Roles, Terms, layout_of
from ...gmrf.target.point import Sites
from ...models._recipe import Recipe


def lowerable(recipe: Recipe) -> bool:
    """Whether the compiled sweep knows every prior, and has moves for this sum of terms."""
    normal = (c.prior is not None and c.prior[0] == hyperpriors.NORMAL for c in recipe.coefficients)
    known = (parameter.prior is not None for parameter in recipe.parameters.values())
    plain = (
        isinstance(term.load, float) and term.precision.parameter in recipe.parameters
        for term in recipe.terms
    )
    first, *rest = order = [term.kind for term in recipe.terms]
    # Only the first term's weights follow parameters, and only the last can have mixing weights.
    # The moves of links take the linked field for the whole residual.
    movable = (
        max(rest, default=0) <= kinds.ABSOLUTE
        and kinds.ABSOLUTE not in order[:-1]
        and not (first == kinds.LINKED and rest)
    )
    return (
        all(normal)
        and all(known)
        and all(plain)
        and movable
        and recipe.observations.family in FAMILIES
    )


class Lowered:
    """`plan` and `field` are the kernel's view of `recipe`.

    The kernel sees each term times its load, and a measurement less its mean, `offset`.
    """

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.kind = recipe, recipe.terms[0].kind
        data, seen, links = recipe.data, recipe.observations, recipe.links
        sizes = [int(np.prod(parameter.shape)) for parameter in recipe.parameters.values()]
        starts = np.cumsum([0, *sizes]).tolist()
        self.span = dict(zip(recipe.parameters, map(slice, starts, starts[1:]), strict=False))
        self.offset = seen.location[0]
        self.groups = int(np.prod(recipe.coefficients[0].shape))

        layers, terms = max(len(data.layers), 1), self._terms()
        _, mean, sd = _rows(recipe.coefficients)
        mean[: self.groups] -= self.offset
        metrics = np.empty((len(data.pairs), 0)) if recipe.metrics is None else recipe.metrics
        self.plan = Plan(
            layers=layers,
            graph=recipe.graph,
            piece=np.array(data.piece, INDEX),
            piece_size=np.bincount(data.piece).astype(float),
            terms=terms,
            layout=layout_of(recipe.graph, terms.kind.tolist(), layers, mean.size),
            regression=Regression(np.array(recipe.design, float, order="C"), mean, sd**-2),
            likelihood=self._likelihood(),
            priors=hyperpriors.Hyperpriors(*_rows(recipe.parameters.values())),
            roles=self._roles(),
            metrics=np.array(metrics, float, order="C"),
            link_prior=links.prior if links else LinkPrior(0.0, 0.0, 0.0, recipe.graph.adjacency),
        )
        self.field = BorderField(recipe.graph, np.empty(0), EPS)
        if links and (graph := links.border_graph):
            factor = Factor(graph, np.ones(len(graph.pairs)), np.full(graph.place.size, EPS))
            self.field = BorderField(graph, factor.values, EPS)

    def _terms(self) -> Terms:
        terms, data = self.recipe.terms, self.recipe.data

        def table(name: str, size: int) -> np.ndarray:
            rows = [np.broadcast_to(getattr(term, name), size) for term in terms]
            return np.array(rows, float, order="C")

        return Terms(
            kind=np.array([term.kind for term in terms], np.int64),
            scale=np.array([self.span[term.precision.parameter].start for term in terms], np.int64),
            power=np.array([term.precision.power for term in terms], float),
            factor=np.array([term.load**-2 for term in terms], float),
            share=np.array([term.precision.share for term in terms], np.int64),
            weight=table("weight", len(data.pairs)),
            ridge=table("ridge", len(data.areas)),
            level=table("level", data.piece.max() + 1),
        )

    def _roles(self) -> Roles:
        def first(*names: str | None) -> int:
            return next((self.span[name].start for name in names if name in self.span), ABSENT)

        return Roles(
            rho=first("rho"),
            rho_time=first("rho_time"),
            partial=first("vine"),
            noise=first(self.recipe.observations.noise_name),
            link_share=first("link_share"),
            slopes=first("gamma", "alpha"),
            tau_border=first("tau_border"),
        )

    def _likelihood(self) -> Likelihood:
        seen = self.recipe.observations
        columns = (seen.observed_low - self.offset, seen.highest - self.offset, seen.exposure)
        flat = (np.where(seen.informative, column, 0.0).ravel() for column in columns)
        return Likelihood(FAMILIES.index(seen.family), *flat)

    def first_sites(self) -> Sites:
        """Each cell's own estimate of its predictor, and the precision of that estimate."""
        seen = self.recipe.observations
        used, (estimate, precision) = seen.informative.ravel(), seen.own_estimates()
        sites = Sites(np.zeros(used.size), np.zeros(used.size), np.zeros_like(used))
        sites.target[used], sites.curvature[used] = estimate - self.offset, precision
        return sites

    def first_guess(self, sites: Sites) -> np.ndarray:
        """Unconstrained parameters of about the right size for the data."""
        priors, used = self.plan.priors, sites.curvature > 0
        target, weight = sites.target[used], np.minimum(sites.curvature[used], 100.0)
        spread = np.average((target - np.average(target, weights=weight)) ** 2, weights=weight)
        spread, value = spread or 1.0, np.full(priors.family.size, np.nan)
        sizes = {"tau": 2 / spread, "sigma": np.sqrt(spread / 2), "lam": 3 / np.sqrt(spread)}
        sizes |= {"tau_iid": 10 / spread, "link_share": 0.75, "tau_border": 10.0}
        if (seen := self.recipe.observations).noise_name:
            sizes[seen.noise_name] = seen.noise_guess(spread)
        for name, size in sizes.items():
            value[self.span.get(name, slice(0))] = size
        theta = hyperpriors.unconstrain(priors, value)
        located = np.isin(priors.family, (hyperpriors.NORMAL, hyperpriors.LOG_NORMAL))
        middle = np.where(located, priors.a, np.pi / 4 * (priors.family == hyperpriors.BETA))
        return np.where(np.isfinite(theta), theta, middle)

    def variables(self, trace: Trace) -> dict[str, np.ndarray]:
        """The model's free variables, `residual`, `risk` and `link`, one row a draw."""
        recipe, plan, rows = self.recipe, self.plan, len(trace.latent)
        shape = (rows, *recipe.observations.expected.shape)
        found = {
            name: trace.value[:, self.span[name]].reshape(rows, *parameter.shape)
            for name, parameter in recipe.parameters.items()
            if parameter.tensor.name == name
        }
        coefficients = trace.latent[:, -plan.regression.mean.size :].copy()
        coefficients[:, : self.groups] += self.offset
        residual: Any = 0.0
        for term, place in zip(recipe.terms, plan.layout.place, strict=True):
            values = trace.latent[:, place]
            if term.kind in (kinds.INTRINSIC, kinds.ABSOLUTE) and plan.piece_size.size == 1:
                level = values.mean(axis=1)
                values -= level[:, None]
                coefficients[:, 0] += level
            found[term.tensor.name], residual = (
                (values / term.load).reshape(shape),
                residual + values,
            )
        for made, values in zip(
            recipe.coefficients, np.split(coefficients, [self.groups], 1), strict=False
        ):
            found[made.name] = values.reshape(rows, *made.shape)
        predictor = np.einsum("dk,ki->di", coefficients, plan.regression.design) + residual
        found["residual"] = residual.reshape(shape)
        found["risk"] = recipe.observations.risk(predictor).reshape(shape)
        if self.kind == kinds.LOGISTIC:
            found["link"] = trace.weight
        elif self.kind > kinds.PROPER:
            found["link"] = (trace.weight > 0).astype(np.int8)
        if trace.psi.shape[1]:
            found["psi"] = trace.psi / np.sqrt(trace.value[:, self.span["tau_border"]])
        return found

    def place(self, values: Mapping[str, np.ndarray], chain: Chain) -> None:
        """Put a chain at the values of the free variables of a model with one proper term."""
        plan, point = self.plan, chain.point
        point.value[:] = plan.priors.a
        for name, span in self.span.items():
            if name in values:
                point.value[span] = np.ravel(values[name])
        point.theta[:] = hyperpriors.unconstrain(plan.priors, point.value)
        coefficients = np.concatenate([np.ravel(values[c.name]) for c in self.recipe.coefficients])
        coefficients[: self.groups] -= self.offset
        point.latent[-coefficients.size :] = coefficients
        point.latent[plan.layout.place[0]] = np.ravel(values["residual"])
        if self.kind == kinds.LINKED:
            point.weight[0] = values["link"]
        if "psi" in values:
            chain.psi[:] = values["psi"] * np.sqrt(point.value[self.span["tau_border"]])

    def trace(self, rows: int) -> Trace:
        """Room for `rows` draws."""
        plan, borders = self.plan, len(self.plan.graph.pairs)
        widths = (
            plan.priors.family.size,
            plan.priors.family.size,
            plan.layout.pattern.start.size - 1,
            borders * (self.kind > kinds.PROPER),
            borders * (plan.roles.tau_border != ABSENT),
        )
        theta, value, latent, weight, psi = (np.empty((rows, width)) for width in widths)
        return Trace(theta, value, latent, weight, psi, np.empty(rows))


def _rows(parameters: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The family and two parameters of the prior of every scalar."""
    family, a, b = (
        np.concatenate([np.broadcast_to(made.prior[k], made.shape).ravel() for made in parameters])
        for k in range(3)
    )
    return family.astype(np.int64), a.astype(float), b.astype(float)
