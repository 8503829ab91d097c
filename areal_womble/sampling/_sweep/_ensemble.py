"""Chains of the compiled sweep, which warm up together and then run apart."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...gmrf.chain import ADAPTED, REACH, Chain, Trace
from ...gmrf.moves.walk import Proposal
from ...gmrf.sweep import CURRENT, FROM_LATENT, FROM_WHITE, Schedule, advance
from ...gmrf.target import hyperpriors
from ...gmrf.target.likelihood import GAUSSIAN, NEGATIVE_BINOMIAL
from ...gmrf.target.plan import ABSOLUTE, LINKED, THRESHOLD
from ...gmrf.target.point import LOG_MASS, REMAINDER, Sites, point_for, scratch_for
from ._leaps import leap_table
from ._lowered import Lowered

# Shares of the warm-up. After each window the sites and the proposal are fitted again.
_WINDOWS = (0.06, 0.06, 0.13, 0.25, 0.5)
# Entries of the factor that one call may sweep: about a tenth of a second, so Ctrl-C is heard.
_WORK_A_CALL = 2_000_000
# The log of the factor by which a field's precision is raised to start it near zero.
_SHRINK = 5.0

Sink = Callable[[int, int, Trace], None]


class Ensemble:
    """Each chain has its own generator, so the draws do not depend on the number of cores."""

    def __init__(
        self,
        lowered: Lowered,
        chains: int,
        seed: int,
        cores: int,
        tick: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.lowered, self.plan, self.cores, self.tick = lowered, lowered.plan, cores, tick
        self.generators = np.random.default_rng(seed).spawn(chains)
        self.chains = [self.new_chain() for _ in range(chains)]
        self.sites = lowered.first_sites()
        free = np.flatnonzero(self.plan.priors.family != hyperpriors.FIXED)
        zeros, none = np.zeros(free.size), np.empty((0, 0))
        self.proposal = Proposal(free, zeros, 0.2 * np.eye(free.size), zeros, False, none, none)
        self.moves = min(free.size, 1 + free.size // 3)
        if (
            self.lowered.kind == LINKED
            and "link_share" in lowered.span
            and self.plan.piece.size <= 1000
        ):
            # On a small map the links' share ranges widely, and is the slowest to mix.
            self.moves = max(self.moves, 3)
        self._disperse()

    @property
    def default_tune(self) -> int:
        """More parameters need a longer warm-up, and so do links."""
        return 100 + 100 * min(self.proposal.free.size, 6) + 200 * (self.lowered.kind == LINKED)

    def new_chain(self) -> Chain:
        plan, cells = self.plan, self.plan.likelihood.low.size
        return Chain(
            point=point_for(plan),
            spare=point_for(plan),
            psi=np.zeros(len(plan.graph.pairs)),
            sizes=np.array([0.5, 1.0, 0.0]),
            moments=np.zeros((4, cells)),
            sites=Sites(np.zeros(cells), np.zeros(cells), np.zeros(cells, bool)),
            scratch=scratch_for(plan, self.lowered.field.graph),
        )

    def sweep(self, chain: Chain, rng: np.random.Generator, rows: int, schedule: Schedule) -> Trace:
        trace, field = self.lowered.trace(rows), self.lowered.field
        advance(self.plan, field, self.sites, self.proposal, chain, schedule, trace, rng)
        return trace

    def warm_up(self, sweeps: int) -> None:
        for number, share in enumerate(_WINDOWS):
            rows = round(share * sweeps)
            if rows < 2:
                continue
            theta = np.empty((len(self.chains), rows, self.plan.priors.family.size + 1))

            def keep(chain: int, row: int, trace: Trace, theta: np.ndarray = theta) -> None:
                theta[chain, row : row + len(trace.theta)] = np.c_[trace.theta, trace.log_det]

            self.run(rows, 1, keep, adapt=True)
            self._fit_sites(self.chains)
            if self.lowered.kind == THRESHOLD and number == 1:
                self._fit_leaps(np.median(theta[:, -1, :-1], axis=0))
            if self.moves and rows >= 10:
                self._fit_proposal(theta[:, rows // 2 * (number < 3) :], centred=number >= 3)
            for chain, rng in zip(self.chains, self.generators, strict=True):
                chain.sizes[ADAPTED] = min(chain.sizes[ADAPTED], 10 * number)
                self.sweep(chain, rng, 0, Schedule(start=FROM_LATENT))
        sizes = np.exp(np.mean([np.log(chain.sizes[:ADAPTED]) for chain in self.chains], axis=0))
        for chain in self.chains:
            chain.sizes[:ADAPTED] = sizes

    def run(self, rows: int, thin: int, sink: Sink, adapt: bool = False) -> None:
        """Advance every chain by `rows * thin` sweeps, and hand each batch of draws to `sink`."""
        batch = max(1, _WORK_A_CALL // (self.plan.layout.pattern.row.size * (1 + self.moves)))
        stop = threading.Event()

        def one(number: int) -> None:
            chain, rng = self.chains[number], self.generators[number]
            for row in range(0, rows, max(1, batch // thin)):
                count = min(max(1, batch // thin), rows - row)
                for done in range(0, thin, batch):
                    if stop.is_set():
                        return
                    schedule = Schedule(min(batch, thin - done), self.moves, adapt, False, CURRENT)
                    trace = self.sweep(chain, rng, count, schedule)
                    self.tick(count * schedule.thin)
                sink(number, row, trace)

        with ThreadPoolExecutor(self.cores) as pool:
            try:
                list(pool.map(one, range(len(self.chains))))
            finally:
                stop.set()

    def _disperse(self) -> None:
        """Fit the sites at a first guess by Newton's method, and scatter the chains around it."""
        guess, first = self.lowered.first_guess(self.sites), self.chains[0]
        first.point.theta[:] = guess
        for _ in range(4):
            self.sweep(first, self.generators[0], 1, Schedule(0, 0, True, False, FROM_WHITE))
            self._fit_sites([first])
        width = np.where(self.plan.priors.family == hyperpriors.BETA, 0.3, 1.0)
        terms = self.plan.terms
        for number, (chain, rng) in enumerate(zip(self.chains, self.generators, strict=True)):
            point = chain.point
            point.theta[:] = guess + width * rng.uniform(-1, 1, guess.size)
            if terms.kind[-1] == ABSOLUTE:
                # The smooth or the rough field can carry the pattern: chains start in each mode.
                shrunk = -(number % 2)
                if self.plan.priors.family[terms.scale[shrunk]] != hyperpriors.BETA:
                    point.theta[terms.scale[shrunk]] += _SHRINK / terms.power[shrunk]
            point.white[:] = rng.standard_normal(point.white.size)
            if self.lowered.kind == LINKED:
                point.weight[0] = rng.random(chain.psi.size) < rng.uniform(0.7, 1.0)
            self.sweep(chain, rng, 0, Schedule(start=FROM_WHITE))

    def _fit_sites(self, chains: list[Chain]) -> None:
        """Match each site to its cell's mean slope and curvature."""
        visits, *sums = np.sum([chain.moments for chain in chains], axis=0)
        eta, slope, curvature = sums / np.maximum(visits, 1)
        for chain in chains:
            chain.moments[:] = 0
        likelihood, noise = self.plan.likelihood, self.plan.roles.noise
        if likelihood.family == GAUSSIAN or not np.isfinite([eta, slope, curvature]).all():
            return
        curvature = np.maximum(curvature, np.abs(slope) / 10 + 1e-10)
        target = eta + slope / curvature
        if likelihood.family == NEGATIVE_BINOMIAL:
            # The kernel adds the variance 1 / dispersion back, as the dispersion moves.
            spread = np.mean([1 / chain.point.value[noise] for chain in chains])
            curvature = curvature / np.maximum(1 - curvature * spread, 0.05)
        fitted = (likelihood.exposure > 0) & (visits > 0)
        self.sites.target[fitted], self.sites.curvature[fitted] = target[fitted], curvature[fitted]

    def _fit_leaps(self, theta: np.ndarray) -> None:
        probe = self.new_chain()

        def log_marginal(theta: np.ndarray) -> float:
            probe.point.theta[:] = theta
            self.sweep(probe, self.generators[0], 0, Schedule(start=FROM_WHITE))
            return probe.point.totals[LOG_MASS] - probe.point.totals[REMAINDER]

        if table := leap_table(self.plan, theta, log_marginal):
            self.proposal = self.proposal._replace(leaps=table[0], offsets=table[1])

    def _fit_proposal(self, window: np.ndarray, centred: bool) -> None:
        free, rows = self.proposal.free, window.reshape(-1, window.shape[-1])
        theta, log_det = rows[:, free], rows[:, -1]
        tilt, scale = np.zeros(free.size), self.plan.terms.scale[0]
        if np.ptp(log_det) > 1e-6:
            width = 1 if self.plan.roles.partial < 0 else self.plan.layers
            tilted = (free >= scale) & (free < scale + width)
            tilt[tilted] = -np.cov(log_det, theta.T)[0, 1:][tilted] / log_det.var(ddof=1)
        theta = theta + np.outer(log_det, tilt)
        last = self.proposal.root * np.mean([min(chain.sizes[REACH], 1) for chain in self.chains])
        covariance = np.atleast_2d(np.cov(theta.T))
        covariance += 0.01 * np.diag(np.diag(covariance) + np.diag(last @ last.T))
        root = np.array(np.linalg.cholesky(covariance), order="C")
        self.proposal = self.proposal._replace(
            mean=theta.mean(0), root=root, tilt=tilt, centred=centred
        )
        if not centred:
            for chain in self.chains:
                chain.sizes[REACH] = 1 / np.sqrt(free.size)
