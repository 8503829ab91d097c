"""A field that smooths across random links."""

from ..gmrf.target import plan
from ..models._builder import Builder
from ..models._recipe import Links, Precision, Term
from ._parts import _gaussian as fields


def linked(build: Builder, tau: Precision, links: Links) -> Term:
    """The field with precision tau (L(link) + eps I)."""
    build.recipe.links, eps = links, links.prior.eps
    return fields.proper(build, plan.LINKED, tau, links.tensor, eps, (1.0, eps))
