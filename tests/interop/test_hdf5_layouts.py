"""Random HDF5 layouts are read rightly, or refused for their real cause."""

import json
import math

import h5py
import hdf5plugin
import numpy as np
from h5py import h5d, h5p, h5s, h5t
from helpers import run

LAYOUTS = 500
FILTERS = [
    {},
    {"compression": "gzip"},
    {"compression": "lzf"},
    {"compression": "gzip", "shuffle": True, "fletcher32": True},
    {"fletcher32": True},
    {"compression": hdf5plugin.Zstd(), "shuffle": True},
]
TYPES = ["<f8", ">f8", "<f4", ">f4", "<f2", ">f2", "i1", "<i2", ">i4", "<i8", "u1", ">u2", "<u8"]


def bfloat16():
    kind = h5t.IEEE_F32LE.copy()
    kind.set_fields(15, 7, 8, 0, 7)
    kind.set_precision(16)
    kind.set_size(2)
    return kind


def integers(precision, offset):
    kind = h5t.STD_I16LE.copy()
    kind.set_precision(precision)
    kind.set_offset(offset)
    return kind


def pick(random, choices):
    return choices[random.integers(len(choices))]


def create_at_low_level(file, values, kind, plan):
    made = h5d.create(file.id, b"B", kind, h5s.create_simple(values.shape), plan)
    h5py.Dataset(made)[...] = values


def create_chunked(random, file, values, version):
    """Returns the cause for which it may be refused."""
    shape = values.shape
    chunks = tuple(int(random.integers(1, n + 1)) for n in shape)
    growth = pick(random, [[0], [0, None], [0, 0, 1, 7], [0, 5, None]])
    spare = [pick(random, growth) for _ in shape]
    maxshape = tuple(None if more is None else n + more for n, more in zip(shape, spare))
    storage = {"chunks": chunks, "maxshape": maxshape, **pick(random, FILTERS)}
    if random.random() < 0.3:
        # It shrinks from its largest shape, and leaves chunks behind.
        larger = tuple(n + 3 if most is None else most for n, most in zip(shape, maxshape))
        made = file.create_dataset("B", data=np.ones(larger, values.dtype), **storage)
        made.resize(shape)
        made[...] = values
    else:
        file.create_dataset("B", data=values, **storage)

    # Only the indices of HDF5 1.10 and later number the chunks.
    if version in ("earliest", "v108") or None in maxshape:
        return None
    counts = [
        [math.ceil(n / size) for n, size in zip(sizes, chunks)] for sizes in (shape, maxshape)
    ]
    return "maxshape" if counts[0][1:] != counts[1][1:] else None


def create(random, path, values):
    """Returns the cause for which it may be refused."""
    version = pick(random, ["earliest", "v108", "v110", "latest"])
    options = {"userblock_size": pick(random, [0, 0, 512]), "track_order": random.random() < 0.3}
    plan = h5p.create(h5p.DATASET_CREATE)
    with h5py.File(path, "w", libver=(version, "latest"), **options) as file:
        for n in range(pick(random, [0, 12])):
            file[f"parameter{n}"] = n
        match random.integers(16):
            case 0:
                file["B"] = values
            case 1:
                plan.set_layout(h5d.COMPACT)
                create_at_low_level(file, values, h5t.py_create(values.dtype), plan)
            case 2:
                plan.set_chunk((2, 3, 2, 4))
                plan.set_alloc_time(h5d.ALLOC_TIME_EARLY)
                create_at_low_level(file, values, h5t.py_create(values.dtype), plan)
            case 3:
                kind = pick(random, [bfloat16(), integers(12, 0), integers(12, 4)])
                create_at_low_level(file, values.astype("f8"), kind, plan)
                return "bfloat16 or 12-bit"
            case 4:
                file.create_dataset("B", data=values, external=[(f"{path}.raw", 0, values.nbytes)])
                return "external storage"
            case 5:
                file["B"] = h5py.ExternalLink("elsewhere.h5", "/B")
                return "external link"
            case 6:
                file["type"] = values.dtype
                file.create_dataset("store/values", data=values, dtype=file["type"])
                file["B"] = h5py.SoftLink("/store/values")
            case 7:
                file.create_dataset("B", data=values.astype("i4"), scaleoffset=0)
            case _:
                return create_chunked(random, file, values, version)
    return None


def test_random_layouts(tmp_path):
    random = np.random.default_rng(2013)
    paths, twins, causes = [], [], []
    for n in range(LAYOUTS):
        kind = np.dtype(pick(random, TYPES))
        lowest = 0 if kind.kind == "u" else -100
        values = random.integers(lowest, 100, (3, *random.integers(4, 10, 3))).astype(kind)
        paths.append(tmp_path / f"{n}.h5")
        causes.append(create(random, paths[-1], values))
        twins.append(tmp_path / f"{n}.npy")
        np.save(twins[-1], values.astype("f8"))

    def rows(files):
        lines = run(*files, "--spacing", "1,2,3", "--axes", "cxyz", "--anyway").stdout.splitlines()
        return list(map(json.loads, lines))

    for found, twin, cause in zip(rows(paths), rows(twins), causes, strict=True):
        if cause:
            assert cause in found["error"], found
        else:
            assert found.get("mixed_terms") == twin["mixed_terms"], found
            assert found["total"] == twin["total"], found
            doubts = [one["message"] for one in found["warnings"] if one not in twin["warnings"]]
            assert all("unsigned" in doubt for doubt in doubts), doubts
    assert causes.count(None) > LAYOUTS / 2 and len(set(causes)) == 5
