"""Simulates counts on 1,250 zones of equal population from risks on Scotland's 1 km grid.

usage: scotland_grid.py AREALIS cells-1km.csv FOLDER; then fit FOLDER/simulated/study.toml
"""

import csv
import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

ZONES = 1250
CASES_PER_PERSON = 0.02
STUDY = """[data]
file = "cells.csv"
area = "cell"
response = "observed"
expected = "expected"
covariates = ["no2"]

[geography]
neighbours = "cells.gal"
"""
RECIPE = """[simulate]
study = "cells.toml"
overlap = { file = "overlap.csv" }
intercept = -0.3
beta = [0.03]
tau2 = 0.2
rho = 0.8
"""


class Piece(NamedTuple):
    x: float
    y: float
    cell: str
    people: float


def zones_of(pieces: list[Piece], count: int) -> Iterator[list[Piece]]:
    """Cuts across the longer side, through a cell if need be. A city's cell is in several zones, as it is in fact."""
    if count == 1:
        yield pieces
        return
    axis = max((0, 1), key=lambda k: max(float(p[k]) for p in pieces) - min(float(p[k]) for p in pieces))
    wanted = sum(piece.people for piece in pieces) * (count // 2) / count
    first, second = [], []
    for piece in sorted(pieces, key=lambda p: (p[axis], p[1 - axis])):
        taken = min(piece.people, wanted)
        wanted -= taken
        if taken > 0:
            first.append(piece._replace(people=taken))
        if taken < piece.people:
            second.append(piece._replace(people=piece.people - taken))
    yield from zones_of(first, count // 2)
    yield from zones_of(second, count - count // 2)


def write_table(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def main() -> None:
    arealis, source, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    folder.mkdir(parents=True)
    with source.open(newline="") as file:
        rows = list(csv.DictReader(file))
    cells = [Piece(float(r["easting"]), float(r["northing"]), f"C{i:05}", float(r["pop"])) for i, r in enumerate(rows)]
    table = ((cell.cell, 1, cell.people * CASES_PER_PERSON, row["no2"]) for cell, row in zip(cells, rows, strict=True))
    write_table(folder / "cells.csv", "cell observed expected no2", table)
    pieces = ((f"Z{i:04}", p.cell, p.people) for i, zone in enumerate(zones_of(cells, ZONES)) for p in zone)
    write_table(folder / "overlap.csv", "unit area weight", pieces)
    points = [
        {"type": "Feature", "properties": {"id": c.cell}, "geometry": {"type": "Point", "coordinates": [c.x, c.y]}}
        for c in cells
    ]
    (folder / "cells.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": points}))
    (folder / "cells.toml").write_text(STUDY)
    (folder / "recipe.toml").write_text(RECIPE)
    for command in (
        "neighbours cells.geojson --crs EPSG:27700 --rule nearest --nearest 4 --out cells.gal",
        "simulate recipe.toml --out simulated",
    ):
        subprocess.run([arealis, *command.split()], cwd=folder, check=True)


if __name__ == "__main__":
    main()
