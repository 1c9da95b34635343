"""Posteriors of the cluster models on tiny maps, from their definitions and sharing no code with the samplers.

Every labelling is enumerated. What is continuous is integrated by averaging over draws from its prior.
"""

import itertools

import numpy as np
from scipy import special, stats
from scipy.sparse.csgraph import shortest_path

BATCHES, BATCH = 16, 4096


class Tiny:
    """A study: `counts[area][period]` is a number, a pair (low, high) or None."""

    def __init__(self, links, counts, sizes, covariate=None, family="poisson"):
        self.links, self.counts, self.family = links, counts, family
        self.sizes = np.array(sizes, dtype=float)
        self.areas, self.periods = self.sizes.shape
        self.covariate = None if covariate is None else np.array(covariate, dtype=float)
        self.centred = np.zeros_like(self.sizes) if covariate is None else self.covariate - self.covariate.mean()
        self.adjacency = np.zeros((self.areas, self.areas))
        for first, second in links:
            self.adjacency[first, second] = self.adjacency[second, first] = 1

    def likelihood(self, area, predictors):
        """Of one area's counts, for predictors[..., period]."""
        total = np.ones(predictors.shape[:-1])
        for period, count in enumerate(self.counts[area]):
            if count is None:
                continue
            size, predictor = self.sizes[area, period], predictors[..., period]
            values = range(count[0], count[1] + 1) if isinstance(count, tuple) else [count]
            if self.family == "poisson":
                mean = size * np.exp(np.minimum(predictor, 20))
                total *= sum(mean**y * np.exp(-mean) / special.factorial(y) for y in values)
            else:
                chance = special.expit(predictor)
                total *= sum(special.comb(size, y) * chance**y * (1 - chance) ** (size - y) for y in values)
        return total


def expectations(batch):
    """`batch(random)` gives the evidence and a dictionary of unnormalised sums. Returns {name: (mean, error)}."""
    random = np.random.default_rng(1)
    evidences, sums = zip(*(batch(random) for _ in range(BATCHES)), strict=True)
    evidences = np.array(evidences)
    found = {}
    for name in sums[0]:
        values = np.array([one[name] for one in sums])
        mean = values.sum(0) / evidences.sum()
        residuals = values - np.multiply.outer(evidences, mean)
        found[name] = mean, residuals.std(0, ddof=1) / evidences.mean() / np.sqrt(BATCHES)
    return found


def same_cluster(study, labels):
    return np.array([labels[first] == labels[second] for first, second in study.links], dtype=float)


def partition_prior(study, decay):
    """{labelling: probability}, from every ordered list of centres that reaches all areas."""
    distances = shortest_path(study.adjacency, unweighted=True)
    prior = {}
    for size in range(1, study.areas + 1):
        lists = [
            c for c in itertools.permutations(range(study.areas), size) if np.isfinite(distances[list(c)].min(0)).all()
        ]
        for centres in lists:
            nearest = list(distances[list(centres)].argmin(0))
            labels = tuple(list(dict.fromkeys(nearest)).index(one) for one in nearest)
            prior[labels] = prior.get(labels, 0) + (1 - decay) ** size / len(lists)
    return prior


def partition_posterior(study, decay):
    """With intercept and beta N(0, 0.25), and tau2 inverse-gamma(4, 1)."""
    prior = partition_prior(study, decay)

    def batch(random):
        mean, beta = random.normal(0, 0.5, (2, BATCH))
        tau2 = 1 / random.gamma(4, 1, BATCH)
        logs = mean + np.sqrt(tau2) * random.normal(size=(study.areas, BATCH))
        fits = [study.likelihood(i, logs[..., None] + beta[:, None] * study.centred[i]) for i in range(study.areas)]
        weights = {z: p * np.prod([fits[i][z[i]] for i in range(study.areas)], 0) for z, p in prior.items()}
        total = sum(weights.values())
        return total.sum(), {
            "same": sum(w.sum() * same_cluster(study, z) for z, w in weights.items()),
            "clusters": sum(w.sum() * (max(z) + 1) for z, w in weights.items()),
            "tau2": total @ tau2,
            "beta": total @ beta,
            "risk": sum(np.exp(logs[z[0]] + beta * study.centred[0, 0]) @ w for z, w in weights.items()),
        }

    return expectations(batch)


def mixture_posterior(study, clusters, labels, smoothing):
    """With levels gamma(2, 2), in rising order, and beta N(0, 0.25)."""
    labellings = np.array(list(itertools.product(range(clusters), repeat=study.areas)))
    areas = np.arange(study.areas)
    agree = np.array([same_cluster(study, z) for z in labellings])
    members = labellings[:, :, None] == np.arange(clusters)

    def batch(random):
        if labels == "potts":
            prior = np.exp(smoothing * agree.sum(1))
        else:
            own = random.dirichlet(np.ones(clusters), (BATCH, study.areas)).transpose(1, 2, 0)
            squares = np.array([((own[i] - own[j]) ** 2).sum(0) for i, j in study.links])
            prior = own[areas, labellings].prod(1) @ np.exp(-smoothing * (squares / (1 + squares)).sum(0))
        levels = np.sort(random.gamma(2, 0.5, (clusters, BATCH)), 0)
        beta = random.normal(0, 0.5, BATCH)
        fits = np.array(
            [study.likelihood(i, np.log(levels)[..., None] + beta[:, None] * study.centred[i]) for i in areas]
        )
        weights = prior[:, None] * fits[areas, labellings].prod(1)
        return weights.sum(), {
            "member": np.tensordot(weights.sum(1), members, 1),
            "same": weights.sum(1) @ agree,
            "level": levels @ weights.sum(0),
            "beta": beta @ weights.sum(0),
        }

    return expectations(batch)


def trend_posterior(study):
    """Constant, increasing, or a trough at the second period, with gamma's default prior; intercept and beta
    N(0, 0.25), tau2 inverse-gamma(4, 0.5). Given all else the labels are independent, so their sum is a product."""
    time = np.arange(1, study.periods + 1) / study.periods
    values, vectors = np.linalg.eigh(np.diag(study.adjacency.sum(1)) - study.adjacency)

    def batch(random):
        size = 4 * BATCH
        intercept, beta = random.normal(0, 0.5, (2, size))
        tau2, rho = 0.5 / random.gamma(4, 1, size), random.uniform(size=size)
        field = vectors @ (random.normal(size=(study.areas, size)) * np.sqrt(tau2 / (np.outer(values, rho) + 1 - rho)))
        gamma = stats.halfnorm.rvs(size=(3, size), random_state=random) * np.sqrt([[1], [0.5], [0.5]])
        trough = np.outer(gamma[2], np.maximum(time - time[1], 0)) - np.outer(gamma[1], np.minimum(time, time[1]))
        curves = np.array([0 * trough, np.outer(gamma[0], time), trough])
        shares = random.dirichlet(np.ones(3), size).T
        predictors = [
            (intercept + field[i])[:, None] + beta[:, None] * study.centred[i] + curves for i in range(study.areas)
        ]
        fits = np.array([shares * study.likelihood(i, predictors[i]) for i in range(study.areas)]) + 1e-70
        total = fits.sum(1).prod(0)
        member = fits / fits.sum(1, keepdims=True)
        inverse_link = np.exp if study.family == "poisson" else special.expit
        return total.sum(), {
            "member": member @ total,
            "gamma": gamma @ total * np.array([1, -1, 1]) / study.periods,
            "weight": shares @ total,
            "tau2": tau2 @ total,
            "rho": rho @ total,
            "beta": beta @ total,
            "risk": (member[0] * inverse_link(np.minimum(predictors[0][..., 0], 20))).sum(0) @ total,
        }

    return expectations(batch)
