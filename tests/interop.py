"""Checks `decompose` against files that NumPy, h5py, netCDF4 and VTK write or read.

Usage: interop.py PATH_TO_DECOMPOSE, built with the feature hdf5.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkRectilinearGridReader

Values = NDArray[np.float64]

# Multiples of 1/8, which every type below holds exactly.
FIELD: Values = np.random.default_rng(2013).integers(-4000, 4000, (3, 47, 40, 38)) / 8
SPACING = (2e8, 3e8, 5e7)
NODES = [h * np.arange(n) for h, n in zip(SPACING, FIELD.shape[1:], strict=True)]
SPACING_FLAG = ("--spacing", ",".join(map(str, SPACING)))


def run(*words: str | Path) -> subprocess.CompletedProcess[str]:
    command = [sys.argv[1], "--json", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def energies(*words: str | Path) -> Values:
    done = run(*words)
    assert done.returncode == 0, (words, done.stderr)
    found = json.loads(done.stdout)
    return np.array([found["total"], found["potential"], *found["mixed_terms"]])


def refused(cause: str, *words: str | Path) -> None:
    done = run(*words)
    assert done.returncode == 1 and not done.stdout and cause in done.stderr, (words, done.stderr)


def write_netcdf(path: Path, kind: Any, order: str = "zyx", **options: Any) -> Path:
    """Options: the stored type, a field unit and its size in gauss, a time axis, and so on."""
    unit, gauss = options.get("unit", ("G", 1))
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, nodes in zip("xyz", options.get("nodes", NODES), strict=True):
            file.createDimension(name, len(nodes))
            coordinate = file.createVariable(name, "f8", (name,))
            coordinate[:] = nodes / 1e8
            if options.get("has_length_unit", True):
                coordinate.units = "Mm"
        leading = ["time"] if options.get("has_time") else []
        for name in leading:
            file.createDimension(name, None)
        for name, values in zip(options.get("names", ["Bx", "By", "Bz"]), [*FIELD, *FIELD]):
            stored = options.get("stored", "f8")
            variable = file.createVariable(
                name, stored, [*leading, *order], **options.get("storage", {})
            )
            variable.units = unit
            if stored == "i2":
                variable.scale_factor, variable.add_offset = 0.125, 16.0
            values = np.ma.array(np.einsum(f"xyz->{order}", values) / gauss)
            if name == options.get("masked"):
                values[3, 2, 1] = np.ma.masked
            variable[:] = values[None] if leading else values
    return path


def check_netcdf(folder: Path, expected: Values) -> None:
    path = folder / "cube.nc"
    isee = ["Bx", "By", "Bz", "Bx_pot", "By_pot", "Bz_pot"]
    variants: list[dict[str, Any]] = [
        {},
        {"order": "xyz", "stored": "f4"},
        {"order": "yzx", "unit": ("tesla", 1e4)},
        {"stored": "i2"},
        {"has_time": True},
        {"names": isee, "has_length_unit": False},
    ]
    for kind in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"):
        for options in variants:
            assert_same(energies(write_netcdf(path, kind, **options)), expected)
        refused("--length-unit", write_netcdf(path, kind, has_length_unit=False))
        refused("--field-unit", write_netcdf(path, kind, unit=("code units", 1)))
        storages: list[dict[str, Any]] = [{}, {"fill_value": -9999}]
        for stored in ("f4", "i2"):
            for storage in storages:
                write_netcdf(path, kind, stored=stored, masked="By", storage=storage)
                refused("at node (1, 2, 3)", path)
        path.write_bytes(write_netcdf(path, kind).read_bytes()[:-5000])
        refused("truncated", path)
    storage = {"compression": "zlib", "chunksizes": (7, 33, 40)}
    assert_same(energies(write_netcdf(path, "NETCDF4", storage=storage)), expected)


def check_hdf5(folder: Path, expected: Values) -> None:
    path = folder / "cube.h5"
    for order, version in (("xyz", "earliest"), ("zyx", "latest")):
        with h5py.File(path, "w", libver=version) as file:
            for name, values in zip("xyz", FIELD, strict=True):
                file[f"corona/b{name}"] = np.einsum(f"xyz->{order}", values).astype(">f4")
                file[f"base/b{name}"] = values[..., 0]
                file[f"chromo/b{name}"] = values[..., :5]
            file["corona/dr"] = np.array(SPACING) / 6.957e10
        refused("--axes", path)
        with h5py.File(path, "a") as file:
            file["metadata/axis_order_3d"] = order if order == "xyz" else np.bytes_(order)
        assert_same(energies(path), expected)

    with h5py.File(path, "w") as file:
        file.create_dataset("B", data=np.moveaxis(FIELD, 0, -1), compression="gzip", shuffle=True)
        file.attrs["Mm_per_pixel"] = 1
    assert_same(energies(path, *SPACING_FLAG), expected)
    assert_same(energies(path), energies(path, "--spacing", "1e8"))
    with h5py.File(path, "w") as file:
        file.create_dataset("B", shape=(9000, 9000, 9000, 3), dtype="f4", chunks=True)
        file.attrs["Mm_per_pixel"] = 1.0
    refused("--max-bytes", path)


def divergence(field: Values, nodes: list[Values]) -> Values:
    terms = [np.gradient(field[a], nodes[a], axis=a, edge_order=2) for a in range(3)]
    return np.asarray(np.sum(terms, axis=0))


def check_written(folder: Path) -> None:
    nodes = [NODES[0], NODES[1], NODES[2] * (1 + NODES[2] / 1e9)]
    source = write_netcdf(folder / "stretched.nc", "NETCDF4", nodes=nodes)
    energies(source, "--write-cleaned", folder / "clean.npy", "--write-vtk", folder / "cube.vtk")
    before = divergence(FIELD, nodes)

    cleaned = np.load(folder / "clean.npy")
    assert cleaned.dtype == np.float64 and np.array_equal(cleaned[:2], FIELD[:2])
    assert np.abs(divergence(cleaned, nodes)[..., :-1]).max() < 1e-12 * np.abs(before).max()

    reader: Any = vtkRectilinearGridReader()
    reader.SetFileName(str(folder / "cube.vtk"))
    reader.Update()
    grid = reader.GetOutput()
    to_numpy: Any = vtk_to_numpy
    for letter, expected in zip("XYZ", nodes, strict=True):
        assert_same(to_numpy(getattr(grid, f"Get{letter}Coordinates")()), expected)
    for name, expected in (("B", FIELD), ("div_B", before)):
        assert_same(to_numpy(grid.GetPointData().GetArray(name)).ravel(), expected.T.ravel())


def assert_same(found: Values, expected: Values) -> None:
    assert np.abs(found - expected).max() < 1e-12 * np.abs(expected).max(), (found, expected)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "cube.npy", FIELD)
        expected = energies(folder / "cube.npy", *SPACING_FLAG)
        np.savez(folder / "cube.npz", np.asfortranarray(FIELD), note="a string", step=3)
        assert_same(energies(folder / "cube.npz", "--names", "arr_0", *SPACING_FLAG), expected)
        check_netcdf(folder, expected)
        check_hdf5(folder, expected)
        check_written(folder)
    print("interop: ok")


if __name__ == "__main__":
    main()
