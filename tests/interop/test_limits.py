"""Small files whose structure would take gigabytes are refused at once, by the limit they pass."""

import gzip
import os
import resource
import struct
import subprocess

import h5py
import numpy as np
import pytest
from helpers import PROGRAM

MEMORY = 1 << 29
DISK = 1 << 24


def limit_resources():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_FSIZE, (DISK, DISK))


def refused_within_limits(cause, path):
    done = subprocess.run(
        [PROGRAM, path, "--spacing", "1"],
        capture_output=True,
        text=True,
        timeout=60,
        preexec_fn=limit_resources,
        env=os.environ | {"RAYON_NUM_THREADS": "2"},
        check=False,
    )
    assert done.returncode == 1 and cause in done.stderr, done.stderr[-600:]


def empty_image(first, axes):
    cards = {first[0]: first[1], "BITPIX": 8, "NAXIS": axes, "NAXIS1": 0}
    for n in range(2, axes + 1):
        cards |= {f"NAXIS{n}": 1 << 22, f"CDELT{n}": 1}
    header = "".join(f"{key:<8}= {value:<70}" for key, value in cards.items()) + "END"
    return (header + " " * (-len(header) % 2880)).encode()


def test_long_axes_of_empty_images(path):
    path.write_bytes(empty_image(("SIMPLE", "T"), 100))
    refused_within_limits("limit of 32 axes", path)
    extensions = empty_image(("XTENSION", "'IMAGE'"), 32) * 50
    path.write_bytes(empty_image(("SIMPLE", "T"), 32) + extensions)
    refused_within_limits("--names", path)


@pytest.mark.parametrize(
    ("cause", "body"),
    [
        ("1024 bytes in a name", f"<{'a' * 100_000}>" + "<b/>" * 90_000),
        ("64 levels", "<a>" * 100_000),
        ("bytes in a tag", f"<a b='{'c' * 2_000_000}'/>"),
        ("arrays, attributes and tags", f"<{'a' * 1000}>" + "<b/>" * 1_100_000),
    ],
    ids=["name", "depth", "tag", "count"],
)
def test_xml(path, cause, body):
    path.write_text(f'<VTKFile type="ImageData">{body}')
    refused_within_limits(cause, path)


@pytest.mark.parametrize(("cause", "name"), [("64 levels", "g"), ("bytes in a name", "g" * 400)])
def test_deep_groups(path, cause, name):
    with h5py.File(path, "w") as file:
        group = file
        for _ in range(500):
            group = group.create_group(name)
    refused_within_limits(cause, path)


@pytest.mark.parametrize(("cause", "start"), [("not recognised", b""), ("bzip2", b"BZh91AY&SY")])
def test_gzip_is_not_unpacked_past_an_unknown_start(path, cause, start):
    path.write_bytes(gzip.compress(start + bytes(4 * DISK), compresslevel=1))
    refused_within_limits(cause, path)


def test_many_links_to_large_attributes(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("0", data=0).attrs["table"] = np.zeros(8000)
        for n in range(1, 10_000):
            file[str(n)] = file["0"]
    refused_within_limits("bytes of names, attributes", path)


@pytest.mark.parametrize(
    ("cause", "length", "rank", "arrays"),
    [
        ("32 axes", 1000, 1_000_000, 1),
        ("bytes in a name", 1_000_000, 3, 5000),
        ("bytes of names", 1000, 32, 30_000),
    ],
)
def test_the_dimensions_of_netcdf_3(path, cause, length, rank, arrays):
    def words(*numbers):
        return struct.pack(f">{len(numbers)}l", *numbers)

    dimensions = words(10, 1, length) + b"a" * length + words(1)
    array = words(4) + b"name" + words(rank) + bytes(4 * rank) + words(0, 0, 5, 4, 0)
    path.write_bytes(b"CDF\1" + words(0) + dimensions + words(0, 0, 11, arrays) + array * arrays)
    refused_within_limits(cause, path)
