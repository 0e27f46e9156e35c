"""Serves timings of MKL and ducc0 to the comparison benchmark.

Reads one request per line, and answers each with one line:

    load WALLS NX NY NZ PATH  takes the source from a file of raw f64, for six walls that are
                              Neumann or Dirichlet; answers "ok"
    solve PEER                solves in place; answers the seconds
    differ PATH               answers the largest difference of a peer from the solution in a
                              file, relative to its range and up to a constant
"""

import ctypes
import sys
import time
from pathlib import Path
from typing import Any

import ducc0
import numpy as np
from numpy.typing import NDArray

Volume = NDArray[np.float64]


class Ducc:
    """Three DCT-I or DST-I passes, a product with a stored table, and three passes back."""

    sign = 1.0

    def __init__(self, shape: tuple[int, ...], unknowns: slice) -> None:
        self.values: Volume = np.zeros(shape)
        self.unknowns = self.values[unknowns, unknowns, unknowns]
        self.transform = ducc0.fft.dst if unknowns.start else ducc0.fft.dct
        angles = np.ix_(*(np.linspace(0, np.pi / 2, n)[unknowns] for n in shape))
        laplacian = np.zeros(self.unknowns.shape)
        for angle in angles:
            laplacian -= 4 * np.sin(angle) ** 2
        if not unknowns.start:
            laplacian.flat[0] = np.inf
        self.table = 1 / laplacian

    def solve(self) -> None:
        options = {"type": 1, "out": self.unknowns, "nthreads": 0}
        self.transform(self.unknowns, **options)
        self.unknowns *= self.table
        self.transform(self.unknowns, inorm=2, **options)


class Mkl:
    """The Helmholtz solver, which inverts minus the Laplacian and counts cells, x fastest."""

    sign = -1.0

    def __init__(self, shape: tuple[int, ...], walls: str) -> None:
        self.values: Volume = np.zeros(shape)
        self.walls = walls[0].encode() * 6
        self.library = ctypes.CDLL(str(min(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))))
        self.cells = [n - 1 for n in shape[::-1]]
        self.integers = (ctypes.c_int * 128)()
        self.reals = (ctypes.c_double * (7 * sum(shape) + 64))()
        self.face = (ctypes.c_double * max(shape) ** 2)()

    def solve(self) -> None:
        status = ctypes.pointer(ctypes.c_int())
        handles = [ctypes.pointer(ctypes.c_void_p()) for _ in range(2)]
        setup: list[Any] = []
        for cells in self.cells:
            setup += [ctypes.pointer(ctypes.c_double(end)) for end in (0, cells)]
        setup += [ctypes.pointer(ctypes.c_int(cells)) for cells in self.cells]
        setup += [self.walls, ctypes.pointer(ctypes.c_double(0))]
        problem = [ctypes.c_void_p(self.values.ctypes.data), *[self.face] * 6, *handles]

        # The commit step rewrites the source and works once, so it is part of every solve.
        self.library.d_init_helmholtz_3d(*setup, self.integers, self.reals, status)
        self.integers[1] = self.integers[2] = 0  # no messages about the singular problem
        for step in (self.library.d_commit_helmholtz_3d, self.library.d_helmholtz_3d):
            step(*problem, self.integers, self.reals, status)
        self.library.free_helmholtz_3d(*handles, self.integers, status)


def main() -> None:
    source: Volume = np.zeros(0)
    unknowns = slice(None)
    peers: dict[str, Ducc | Mkl] = {}
    for request in sys.stdin:
        verb, _, rest = request.rstrip("\n").partition(" ")
        if verb == "load":
            walls, *sizes, path = rest.split(" ", 4)
            unknowns = slice(1, -1) if walls == "Dirichlet" else slice(None)
            source = np.fromfile(path).reshape([int(size) for size in sizes])
            peers = {"ducc0": Ducc(source.shape, unknowns), "mkl": Mkl(source.shape, walls)}
            print("ok", flush=True)
        elif verb == "solve":
            peer = peers[rest]
            np.multiply(source, peer.sign, out=peer.values)
            start = time.perf_counter()
            peer.solve()
            print(time.perf_counter() - start, flush=True)
        else:
            ours = np.fromfile(rest).reshape(source.shape)
            errors = ((peer.values - ours)[(unknowns,) * 3] for peer in peers.values())
            print(max(np.ptp(error) for error in errors) / np.ptp(ours), flush=True)


if __name__ == "__main__":
    main()
