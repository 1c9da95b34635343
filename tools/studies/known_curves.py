#!/usr/bin/env python3
"""The yardstick for a campaign on the curves design: the median adjusted Rand index of a classifier that knows the
three true curves and how far areas stray from them. It takes each area alone, with a free level."""

import argparse
import collections
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

Array = np.ndarray[Any, Any]


def log_evidence(counts: Array, curve: Array, design: Array, precision: Array) -> Array:
    """For each area, with its level and own curve integrated out by Laplace's method."""
    effects = np.zeros((len(counts), design.shape[1]))
    effects[:, 0] = np.log((counts.sum(axis=1) + 0.5) / np.exp(curve).sum())
    for _ in range(6):
        means = np.exp(curve + effects @ design.T)
        hessians = (design.T * means[:, None, :]) @ design + np.diag(precision)
        scores = (counts - means) @ design - effects * precision
        effects += np.linalg.solve(hessians, scores[..., None])[..., 0]
    predictors = curve + effects @ design.T
    fit = (counts * predictors - np.exp(predictors)).sum(axis=1)
    return np.asarray(fit - (effects**2 @ precision + np.linalg.slogdet(hessians)[1]) / 2)


def adjusted_rand_index(first: Array, second: Array) -> float:
    pairs = np.triu_indices(len(first), 1)
    one, other = ((labels[:, None] == labels)[pairs] for labels in (first, second))
    chance = one.mean() * other.mean()
    return float(((one & other).mean() - chance) / ((one.mean() + other.mean()) / 2 - chance))


def score(folder: Path, curve_sd: float) -> float:
    counts = pd.read_csv(folder / "data.csv").pivot(index="area", columns="time", values="observed").to_numpy()
    curves = pd.read_csv(folder / "true_curves.csv").pivot(index="cluster", columns="time", values="truth").to_numpy()
    positions = 7 * (np.linspace(0, 1, counts.shape[1]) + 0.001) / 1.002
    splines = BSpline.design_matrix(positions, np.arange(-3.0, 11), 3).toarray()
    design = np.column_stack([np.ones(len(splines)), splines])
    precision = np.array([0] + [curve_sd**-2] * 10)
    found = np.argmax([log_evidence(counts, curve, design, precision) for curve in curves], axis=0)
    return adjusted_rand_index(found, pd.read_csv(folder / "true_clusters.csv")["cluster"].to_numpy())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("campaign", type=Path, help="the campaign's output folder")
    scores = collections.defaultdict(list)
    for path in sorted(parser.parse_args().campaign.glob("members/*/data/recipe.toml")):
        recipe = tomllib.loads(path.read_text())["simulate"]
        scores[recipe["curves"]].append(score(path.parent, recipe["curve_sd"]))
    for curves, values in scores.items():
        print(f"{curves}: median ARI {np.median(values):.3f} of {len(values)}, from {min(values):.3f}")


if __name__ == "__main__":
    main()
