"""The order statistics of an `iid` channel's best gains, biased by exp(−Σ c_j·g_j).

The j-th best gain is Σ_{k ≥ j} μ·E_k/k with independent exponentials E_k (Rényi), and the bias only changes their
rates. With centralized selection this holds for the link gain, and the bias also acts on what a hop's own gain has
above that.

A component's c is a bias strength times a shape over the ranks. Each shape stands for one way in which errors arise.
"""

import numpy as np

from phy.blocks.allocation._joint import Joint
from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.allocation._waterfilling import Waterfilling
from phy.common._arrays import Bool, Int, Real
from phy.link._system import System
from phy.link.importance._biased_densities import DensityFamily, bias_grid, prior_shares

MOST_COUPLED = 256  # slots, where several of them take part in an error
MOST_SEPARATE = 16  # the weakest slots, which each have a shape of their own
_UPPER_SHARES = 2 / 3 / 2.0 ** np.arange(6)


def hides_slots(system: System, rule: Rule) -> bool:
    """Whether a slot can take so little of a hop's power that no other shows its switching.

    `joint` does that to a slot which is weak on the other hop, if the rest are stronger there than on this one.
    """
    return isinstance(rule, Joint) and system.hops == 2 and system.scheme.complementary and system.ranked > 2


def is_slotwise(system: System, rule: Rule) -> bool:
    """Whether a slot's errors depend on little but its own gain."""
    return not system.scheme.complementary and isinstance(rule, Uniform | Waterfilling)


class OrderStatistics(DensityFamily):
    """One hop's gains, or with centralized selection both.

    Bias strengths from `likely` to `top` are expected to matter. With a `top` of 0 there is no bias.
    """

    def __init__(self, system: System, rule: Rule, hop: int, likely: float, top: float) -> None:
        means = [model.mean_gain for model in system.radio.models]
        self._subcarriers, self._hop, self._own = system.subcarriers, hop, means[hop]
        self._other = means[1 - hop] if system.selection.centralized else None
        self._mean = self._own if self._other is None else 1 / (1 / self._own + 1 / self._other)
        self._ranks = np.arange(1.0, system.ranked + 1)

        last = self._mean / np.arange(system.ranked, system.subcarriers + 1)
        strengths = bias_grid(last if self._other is None else np.append(last, self._own), top)
        c, self.prior = self._components(system, rule, strengths, likely)
        self.biases, self.complementary = c, system.scheme.complementary & (c[:, -1] > 0)
        if self._other is not None:  # where the powers follow the link gain, the other hop's fade is as bad
            self.biases = np.block([[c, np.maximum(c, 0.0)], [c, 0 * c]])
            self.prior, self.complementary = np.append(self.prior, self.prior / 2), np.tile(self.complementary, 2)
            if hides_slots(system, rule):  # on the best slot this hop is the weaker, and the other fades on the last
                weakest = np.flatnonzero((c[:, -2] > 0) & ((c != 0).sum(axis=1) == 1))
                above = np.outer(np.full(len(weakest), 30 / self._other), rank_shape(system.ranked, 0, 1))
                self.biases = np.block([[self.biases], [c[weakest], above]])
                self.prior = np.append(self.prior, self.prior[weakest] / 2)
                self.complementary = np.append(self.complementary, np.zeros(len(weakest), bool))
        self._rates = self._ranks + self._mean * np.cumsum(self.biases[:, : system.ranked], axis=1)  # of E_k/k
        self.log_means = self._log_means()

    def _components(self, system: System, rule: Rule, strengths: Real, likely: float) -> tuple[Real, Real]:
        """c [component, rank], and the prior."""
        rows = system.ranked
        selected, shares = rows - system.scheme.complementary, prior_shares(strengths, likely)
        causes = [([rank_shape(rows, selected - 1, selected)], 0.4)]  # the weakest slot fades
        if system.scheme.complementary:  # the complementary subcarrier fades alone, or is mistaken for that slot
            causes.append(([rank_shape(rows, selected, rows), rank_shape(rows, selected - 1, rows, 0.5)], 0.1))
        if self._other is not None:  # a better slot fades on the stronger hop
            causes.append(
                ([rank_shape(rows, j, j + 1) for j in range(max(0, selected - MOST_SEPARATE), selected - 1)], 0.2)
            )
        components = [
            (np.outer(strengths[1:], s), shares[1:] * part / len(some)) for some, part in causes for s in some
        ]

        if hides_slots(system, rule) and self._other is None:  # the best slot is far stronger than the fading one
            for rate in (1 / 3, 1 / 9):
                stretch = (1 - rate) / self._mean * (rank_shape(rows, 1, 2) - rank_shape(rows, 0, 1))
                components.append((components[0][0] + stretch, shares[1:] / 10))
        if not is_slotwise(system, rule):  # several slots take part: one moves, or the powers of all change
            widths = {min(width, selected) for width in (2, 3, 4, 6, 8, 12, 16, 32, 64, 128, MOST_COUPLED)} - {1}
            shapes = [
                rank_shape(rows, selected - w, selected, share) for w in sorted(widths) for share in _UPPER_SHARES
            ]
            for shape in shapes:
                c = np.outer(strengths, shape)
                kept = (strengths >= likely) & self._moves_better_slots(c, selected)
                components.append((c[kept], shares[kept] * 0.5 / len(shapes)))
        biases, priors = zip((np.zeros((1, rows)), shares[:1]), *components)
        return np.concatenate(biases), np.concatenate(priors)

    def _moves_better_slots(self, c: Real, selected: int) -> Bool:
        """For each row of c, whether it changes the gaps above the weakest slot enough to be worth a component."""
        change = self._mean * np.cumsum(c, axis=1)[:, : selected - 1] / self._ranks[: selected - 1]
        return np.asarray(np.square(change).sum(axis=1) > 0.25)

    def _log_means(self) -> Real:
        totals, where = np.unique(self._rates[:, -1] - self._ranks[-1], return_inverse=True)
        below = np.arange(len(self._ranks), self._subcarriers + 1)
        out = np.log(self._ranks / self._rates)[:, :-1].sum(axis=1)
        out -= np.array([np.log1p(total / below).sum() for total in totals])[where]
        if self._other is not None:
            out += np.log(np.add(*self._sides(self.biases[:, len(self._ranks) :]))).sum(axis=1)
        return np.asarray(out)

    def _sides(self, biases: Real) -> tuple[float, Real]:
        """The biased probabilities, up to a factor, that this hop and that the other one is a subcarrier's weaker."""
        assert self._other is not None
        return self._mean / self._own, self._mean / self._other / (1 + biases * self._own)

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[list[Real], Real]:
        """The gains [rank, frame] of each hop that it draws."""
        rates = self._rates[components]
        gaps = rng.standard_exponential(rates.shape) / rates
        below = rng.standard_gamma(self._subcarriers - len(self._ranks) + 1, len(rates))
        gaps[:, -1] = np.log1p(below / rng.standard_gamma(rates[:, -1]))
        gains = self._mean * np.cumsum(gaps[:, ::-1], axis=1)[:, ::-1]
        if self._other is None:
            return [gains.T.copy()], gains
        biases = self.biases[components, len(self._ranks) :]
        (own, other), excess = self._sides(biases), rng.standard_exponential(gains.shape)
        weaker = rng.random(gains.shape) * (own + other) < own
        above = np.where(weaker, 0.0, excess * self._own / (1 + biases * self._own))
        hops = [(gains + above).T.copy(), (gains + excess * self._other * weaker).T.copy()]
        return hops[::-1] if self._hop else hops, np.concatenate([gains, above], axis=1)


def rank_shape(rows: int, start: int, stop: int, upper_share: float = 0.0) -> Real:
    """Weights that sum to 1 over these ranks: the upper ones share so much, and the last has the rest."""
    shape = np.zeros(rows)
    shape[start:stop] = upper_share / max(stop - start - 1, 1)
    shape[stop - 1] = 1 - upper_share
    return shape
