"""Reads a reference study into the arrays that the peers take, without any help from arealis."""

import csv
import hashlib
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

MONITORED_RISKS = 300

Row = dict[str, str]
Cell = tuple[str, str]  # an area, and its period or outcome ("" if there is only one)


@dataclass(frozen=True)
class Study:
    model: str  # "leroux" or "misaligned"
    data: dict[str, Any]  # indices count from 1, as in Stan and R
    monitored: list[Cell]
    warmup: int


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def read_map(path: Path) -> tuple[list[str], list[tuple[int, int]]]:
    words = iter(path.read_text().split("\n", 1)[1].split())
    neighbours = {area: [next(words) for _ in range(int(next(words)))] for area in words}
    number = {area: i for i, area in enumerate(sorted(neighbours))}
    edges = [(number[area], number[other]) for area in number for other in neighbours[area] if area < other]
    return list(number), edges


def laplacian_eigenvalues(areas: int, edges: list[tuple[int, int]], cache: Path) -> list[float]:
    saved = cache / f"eigenvalues-{hashlib.sha256(repr((areas, edges)).encode()).hexdigest()[:16]}.npy"
    if not saved.exists():
        laplacian = np.zeros((areas, areas))
        for one, other in edges:
            laplacian[one, other] = laplacian[other, one] = -1
        np.fill_diagonal(laplacian, -laplacian.sum(axis=1))
        np.save(saved, np.maximum(np.linalg.eigvalsh(laplacian), 0))
    return [float(value) for value in np.load(saved)]


def standardised(rows: list[Row], names: list[str]) -> dict[str, Any]:
    """Centred and scaled covariates mix better. Under so flat a prior the posterior is the same."""
    values = np.array([[float(row[name]) for name in names] for row in rows]).reshape(len(rows), len(names))
    centre, spread = values.mean(axis=0), values.std(axis=0)
    return {"P": len(names), "X": ((values - centre) / spread).tolist(), "offsets": (centre / spread).tolist()}


def aligned_counts(table: dict[str, Any], rows: list[Row], areas: list[str]) -> tuple[dict[str, Any], list[Cell]]:
    by_cell = {(row[table["area"]], row.get(table.get("time", ""), "")): row for row in rows}
    periods = sorted({period for _, period in by_cell})
    cells = [(area, period) for period in periods for area in areas]
    ordered = [by_cell[cell] for cell in cells]
    return {
        "T": len(periods),
        "y": [int(row[table["response"]]) for row in ordered],
        "e": [float(row[table["expected"]]) for row in ordered],
        **standardised(ordered, table.get("covariates", [])),
    }, cells


def misaligned_counts(study: dict[str, Any], folder: Path, areas: list[str]) -> tuple[dict[str, Any], list[Cell]]:
    """The counts' expected values are a sparse matrix (w, v, u: compressed rows) times the risks."""
    table, outcomes = study["data"], study["outcome"]
    area_rows = {row[table["area"]]: row for row in read_rows(folder / table["file"])}
    number = {area: i for i, area in enumerate(areas)}
    data: dict[str, Any] = {"J": len(outcomes), "y": [], "w": [], "v": [], "u": [1], "nb": 0}
    for j, outcome in enumerate(outcomes):
        unit = outcome.get("unit", table["area"])
        pieces: dict[str, dict[str, float]] = defaultdict(dict)
        if overlap := outcome.get("overlap"):
            for row in read_rows(folder / overlap["file"]):
                pieces[row[unit]][row[table["area"]]] = float(row[overlap["weight"]])
        for row in read_rows(folder / outcome.get("file", table["file"])):
            weights = pieces[row[unit]] if overlap else {row[unit]: 1.0}
            scale = float(row[outcome["expected"]]) / sum(weights.values())
            data["y"].append(int(row[outcome["response"]]))
            data["w"] += [scale * weight for weight in weights.values()]
            data["v"] += [j * len(areas) + number[area] + 1 for area in weights]
            data["u"].append(len(data["w"]) + 1)
        if outcome.get("family") == "negative-binomial":
            if j > 0:
                raise ValueError("the peers' model takes a negative binomial for the first outcome only")
            data["nb"] = len(data["y"])
    data |= {"n": len(data["y"]), "nz": len(data["w"])}
    data |= standardised([area_rows[area] for area in areas], table.get("covariates", []))
    return data, [(area, outcome["name"] if len(outcomes) > 1 else "") for outcome in outcomes for area in areas]


def load_study(path: Path, cache: Path) -> Study:
    study = tomllib.loads(path.read_text())
    areas, edges = read_map(path.parent / study["geography"]["neighbours"])
    if "outcome" in study:
        data, cells = misaligned_counts(study, path.parent, areas)
    else:
        data, cells = aligned_counts(study["data"], read_rows(path.parent / study["data"]["file"]), areas)
    chosen = sorted({round(place) for place in np.linspace(0, len(cells) - 1, MONITORED_RISKS)})
    data |= {
        "K": len(areas),
        "E": len(edges),
        "a": [one + 1 for one, _ in edges],
        "b": [other + 1 for _, other in edges],
        "lambda": laplacian_eigenvalues(len(areas), edges, cache),
        "monitored": [index + 1 for index in chosen],
    }
    model = "misaligned" if "outcome" in study else "leroux"
    return Study(model, data, [cells[index] for index in chosen], study["sampler"]["warmup"])
