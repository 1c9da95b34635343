"""The most that one core of this machine can read and compute, by OpenBLAS's kernels."""

import timeit
from pathlib import Path

import numpy as np


def bandwidth(size: int) -> float:
    """Bytes a second, when `size` bytes are read over and over."""
    values = np.ones((2, size // 16))
    repeats = max(1, 100_000_000 // size)
    return size * repeats / min(timeit.repeat(lambda: values[0] @ values[1], number=repeats, repeat=10))


def arithmetic_rate() -> float:
    """Floating-point operations a second, in a product of dense matrices."""
    side = 1500
    matrix, other = np.ones((2, side, side))
    return 2 * side**3 / min(timeit.repeat(lambda: matrix @ other, number=1, repeat=10))


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next(line for line in lines if line.startswith("model name")).split(":")[1]
    return " ".join(name.replace("(R)", "").replace("Processor @", "at").split())
