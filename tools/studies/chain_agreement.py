#!/usr/bin/env python3
"""Do the chains of a clustering fit agree on the membership probabilities, within Monte Carlo error?

    tools/studies/chain_agreement.py OUT [OTHER]

With a second fit of the same study, it also compares the two. Errors come from batch means, not from arealis.
"""

import sys
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import stats

BATCHES = 20


def batch_means(folder: Path) -> NDArray[np.float64]:
    """[chain, batch, area x cluster]"""
    with h5py.File(folder / "draws.nc") as file:
        labels = file["posterior/cluster"][...]
    chains, draws, _ = labels.shape
    member = labels[:, : draws - draws % BATCHES, :, None] == np.arange(1, labels.max() + 1)
    return np.asarray(member.reshape(chains, BATCHES, draws // BATCHES, -1).mean(2))


def compare(name: str, groups: NDArray[np.float64]) -> None:
    """An analysis of variance between the groups, for each probability that is not nearly 0 or 1."""
    pooled = groups.mean((0, 1))
    ratios, p_values = stats.f_oneway(*groups[:, :, (pooled > 0.02) & (pooled < 0.98)])
    print(
        f"{name}: of {len(ratios)} uncertain probabilities, {np.mean(p_values < 0.05):.1%} differ at the 5% level; "
        f"mean F {ratios.mean():.2f}, smallest p x their number {p_values.min() * len(ratios):.2g}; "
        f"largest gap of any {np.ptp(groups.mean(1), axis=0).max():.3f}"
    )


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    fits = [batch_means(Path(folder)) for folder in sys.argv[1:]]
    for folder, fit in zip(sys.argv[1:], fits, strict=True):
        compare(f"Chains of {folder}", fit)
    if len(fits) == 2:
        compare("The two fits", np.array([fit.mean(0) for fit in fits]))


if __name__ == "__main__":
    main()
