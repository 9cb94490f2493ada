"""GADM, Alg. 1 of Tang et al., with one gene per vehicle in place of a one-hot matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.policies.pooling import OUT, Coordination, Market
from fogway.core.policies.pooling.utility import best_alone, fitness_mu, settled


@dataclass(frozen=True)
class Gadm:
    """The paper's genetic search for the most utility in all."""

    population: int = 100
    generations: int = 50
    crossover: float = 0.3
    mutation: float = 0.05
    coordination = Coordination.LEADER

    def choose(self, market: Market, rng: np.random.Generator) -> Ints:
        if len(market.resources) == 1 or market.open.sum(axis=1).max() <= 1:
            return settled(market, best_alone(market))  # there is nothing to search
        *_, (best, _) = self.evolve(market, rng)
        return settled(market, best)

    def evolve(self, market: Market, rng: np.random.Generator) -> Iterator[tuple[Ints, float]]:
        """The fittest profile and its fitness, at the start and after each generation.

        Crossover and mutation each breed from the same parents, and the fittest of all live on.
        """
        size, vehicles, counts = self.population, len(market.resources), market.open.sum(axis=1)
        alleles = np.where(counts[:, None] > 0, np.argsort(~market.open, axis=1, kind="stable"), OUT)

        def draw_genes(whose: Ints) -> Ints:
            return np.asarray(alleles[whose, (rng.random(whose.shape) * counts[whose]).astype(np.int64)])

        genes = draw_genes(np.tile(np.arange(vehicles), (size, 1)))
        fitness = fitness_mu(market, genes)
        yield genes[fitness.argmax()], float(fitness.max())
        for _ in range(self.generations):
            pairs = rng.permutation(size)[: 2 * rng.binomial(size // 2, self.crossover)]
            mothers, fathers = genes[pairs[::2]], genes[pairs[1::2]]
            swapped = rng.random(mothers.shape) < 0.5
            mutants = genes[rng.random(size) < self.mutation]
            loci = rng.integers(vehicles, size=len(mutants))
            mutants[np.arange(len(mutants)), loci] = draw_genes(loci)
            young = np.vstack(
                [np.where(swapped, fathers, mothers), np.where(swapped, mothers, fathers), mutants]
            )
            genes, fitness = np.vstack([genes, young]), np.concatenate([fitness, fitness_mu(market, young)])
            fittest = np.argsort(-fitness, kind="stable")[:size]
            genes, fitness = genes[fittest], fitness[fittest]
            yield genes[0], float(fitness[0])
