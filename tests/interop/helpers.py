"""One field, and calls of the program that DECOMPOSE names, built with the feature hdf5."""

import json
import os
import subprocess

import netCDF4
import numpy as np

PROGRAM = os.environ.get("DECOMPOSE", "target/debug/decompose")
# Multiples of 1/8, which every type that the tests store holds exactly.
FIELD = np.random.default_rng(2013).integers(-4000, 4000, (3, 47, 40, 38)) / 8
SPACING = (2e8, 3e8, 5e7)
NODES = [h * np.arange(n) for h, n in zip(SPACING, FIELD.shape[1:], strict=True)]
SPACING_FLAG = ("--spacing", ",".join(map(str, SPACING)))
# The warnings that such a field earns, however it is stored.
OF_NOISE = {"divergence", "divergence_over_free", "net_flux"}


def run(*words):
    command = [PROGRAM, "--json", "--no-bar", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def energies(*words, note=""):
    """The file must raise no doubt, and a note must hold the words `note`."""
    done = run(*words)
    assert done.returncode == 0 and note in done.stderr, done.stderr
    found = json.loads(done.stdout)
    assert {one["kind"] for one in found["warnings"]} <= OF_NOISE, done.stderr
    return terms(found)


def energies_anyway(*words):
    return terms(json.loads(run(*words, "--anyway").stdout))


def terms(found):
    return np.array([found["total"], found["potential"], *found["mixed_terms"]])


def refused(cause, *words):
    done = run(*words)
    assert done.returncode == 1 and not done.stdout and cause in done.stderr, done.stderr


def doubted(cause, *words):
    """It stops, and goes on with a warning when it is told to."""
    refused(cause, *words)
    done = run(*words, "--anyway")
    lines = done.stderr.splitlines()
    assert any(line.startswith("warning") and cause in line for line in lines), lines
    assert json.loads(done.stdout)["warnings"][0]["kind"] not in OF_NOISE


def assert_same(found, expected):
    assert np.abs(found - expected).max() < 1e-12 * np.abs(expected).max(), (found, expected)


def write_netcdf(path, kind, order="zyx", field=FIELD, **options):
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
        for name, values in zip(options.get("names", ["Bx", "By", "Bz"]), [*field, *field]):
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
