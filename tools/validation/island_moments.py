"""The mean and sd of each island's risk in a Leroux fit of one period with an overlap, by quadrature within each draw.

An island has only the prior and a sliver of a count, so its risk has a tail that no feasible sample explores. Given
the rest of a draw it is one number, which can be integrated out (Rao-Blackwellisation).

usage: island_moments.py FOLDER
"""

import sys
from pathlib import Path

import h5py
import numpy as np


def main() -> None:
    with h5py.File(Path(sys.argv[1]) / "draws.nc") as file:
        data = {name: values[...] for name, values in file["constant_data"].items()}
        risk, tau2, rho, beta = (np.concatenate(file[f"posterior/{name}"]) for name in ("risk", "tau2", "rho", "beta"))
    areas = risk.shape[1]
    trend = beta[:, 1:] @ data["covariate_value"]
    field = np.log(risk.astype(float)) - trend
    count_of_piece = np.repeat(np.arange(len(data["count_pieces"])), data["count_pieces"])
    weights = np.zeros((len(data["count_pieces"]), areas))
    weights[count_of_piece, data["piece_area"]] = data["piece_share"] * data["count_size"][count_of_piece]
    scores = np.linspace(-6, 12, 361)

    print("area,mean,sd,sample_sd")
    for island in np.setdiff1d(np.arange(areas), [data["link_from"], data["link_to"]]):
        # With the flat intercept integrated out, the prior is centred on the other areas.
        centre = trend[:, island] + (field.sum(axis=1) - field[:, island]) / (areas - 1)
        spread = np.sqrt(tau2 / (1 - rho) * areas / (areas - 1))
        values = np.exp(centre[:, None] + spread[:, None] * scores)
        log_density = np.zeros_like(values) - scores**2 / 2
        for count in np.flatnonzero(weights[:, island]):
            means = (risk @ weights[count])[:, None] + weights[count, island] * (values - risk[:, [island]])
            log_density += data["count_low"][count] * np.log(np.maximum(means, 1e-300)) - means
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        first, second = (np.average(values**power, axis=1, weights=density).mean() for power in (1, 2))
        print(
            f"{data['area'][island].decode()},{first:.4g},{np.sqrt(second - first**2):.4g},{risk[:, island].std():.4g}"
        )


if __name__ == "__main__":
    main()
