"""Truncated and corrupted files give a result or an error: no panic, hang or huge allocation."""

import json
import os
import resource
import subprocess

import h5py
import hdf5plugin
import numpy as np
import pytest
from astropy.io import fits
from helpers import FIELD, NODES, PROGRAM, write_netcdf
from test_idl import save
from test_vtk import KINDS, STYLES, dataset, write

SMALL = FIELD[:, :4, :5, :6]
COPIES = int(os.environ.get("DAMAGED_COPIES", "600"))


def hdf5(path, version, **storage):
    with h5py.File(path, "w", libver=version) as file:
        file.create_dataset("model/B", data=SMALL, **storage).attrs["units"] = "G"
        file.attrs["Mm_per_pixel"] = 1.0


def netcdf(path, kind, **options):
    nodes = [line[:n] for line, n in zip(NODES, SMALL.shape[1:], strict=True)]
    write_netcdf(path, kind, field=SMALL, nodes=nodes, **options)


def npz(path):
    with path.open("wb") as file:
        np.savez(file, B=SMALL, units="G")


WRITERS = {
    "npz": npz,
    "fits": lambda path: fits.writeto(path, SMALL),
    "idl": lambda path: save(path, {"BOX": {"ID": "a", "B": SMALL, "N": np.int16(3)}}),
    "idl zlib": lambda path: save(path, {"B": SMALL}, is_compressed=True),
    "hdf5": lambda path: hdf5(path, "earliest"),
    "hdf5 gzip": lambda path: hdf5(path, "earliest", compression="gzip", chunks=(3, 2, 5, 3)),
    "hdf5 lzf": lambda path: hdf5(path, "earliest", compression="lzf", shuffle=True),
    "hdf5 zstd": lambda path: hdf5(path, "latest", compression=hdf5plugin.Zstd()),
    "netcdf 3": lambda path: netcdf(path, "NETCDF3_CLASSIC", has_time=True, stored="i2"),
    "netcdf 5": lambda path: netcdf(path, "NETCDF3_64BIT_DATA", stored="f4"),
    "netcdf 4": lambda path: netcdf(path, "NETCDF4"),
} | {
    f"vtk {n}": lambda path, n=n: write(path, dataset(KINDS[n % 3], SMALL), *STYLES[n])
    for n in range(len(STYLES))
}


def limit_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 29, 1 << 29))


@pytest.mark.parametrize("name", WRITERS)
def test_damage_is_survived(path, name):
    WRITERS[name](path)
    good, random, paths = np.fromfile(path, "u1"), np.random.default_rng(2013), [path]
    for n in range(COPIES):
        damaged = good[: random.integers(len(good))] if n % 6 == 0 else good.copy()
        # Most of a header is padding, so aim at what is not.
        telling = np.flatnonzero(~np.isin(good, [0, 32]))
        for _ in range(random.integers(1, 4) if n % 6 else 0):
            place = min(random.choice(telling) + random.integers(4), len(good) - 1)
            damaged[place] = random.choice([0, 57, 255, random.integers(256)])
        paths.append(path.with_name(str(n)))
        damaged.tofile(paths[-1])

    done = subprocess.run(
        [PROGRAM, "--json", "--spacing", "1", "--max-bytes", "100000000", *paths],
        capture_output=True,
        timeout=120,
        preexec_fn=limit_memory,
        env=os.environ | {"RAYON_NUM_THREADS": "2", "RUST_BACKTRACE": "0"},
        check=False,
    )
    log = done.stderr.decode(errors="replace")
    assert done.returncode == 1, log[-600:]
    assert "panicked" not in log, log[log.find("panicked") - 200 :][:600]
    assert "cannot allocate" not in log
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(lines) == len(paths) and "total" in lines[0]
    assert all("error" in line or np.isfinite(line["total"]) for line in lines)
