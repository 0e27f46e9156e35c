import h5py
import hdf5plugin
import numpy as np
import pytest
from helpers import FIELD, NODES, SPACING, SPACING_FLAG, assert_same, doubted, energies, refused


def write_nf2(path, file_options=None, **storage):
    with h5py.File(path, "w", **(file_options or {})) as file:
        file.create_dataset("B", data=np.moveaxis(FIELD, 0, -1), **storage)
        file.attrs["Mm_per_pixel"] = np.array(SPACING) / 1e8
    return path


@pytest.mark.parametrize(("order", "version"), [("xyz", "earliest"), ("zyx", "latest")])
def test_pyampp(path, expected, order, version):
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


def test_filters_and_user_blocks(path, expected):
    for storage in [
        {"compression": "gzip", "shuffle": True},
        {"compression": "lzf", "shuffle": True, "fletcher32": True},
        {"compression": hdf5plugin.Zstd(), "dtype": "f4"},
    ]:
        for file_options in ({}, {"userblock_size": 2048}):
            assert_same(energies(write_nf2(path, file_options, **storage)), expected)
    refused("filter", write_nf2(path, compression=hdf5plugin.BZip2()))


def test_a_huge_chunk_is_read(path, expected):
    storage = {"chunks": (230, 230, 230, 3), "maxshape": (None,) * 4, "compression": "lzf"}
    assert_same(energies(write_nf2(path, **storage)), expected)


def test_only_what_is_used_must_be_readable(path, expected):
    with h5py.File(write_nf2(path), "a") as file:
        file["dangling"] = h5py.SoftLink("/nowhere")
        file["outside"] = h5py.ExternalLink("elsewhere.h5", "/")
        file["loop"] = file
    assert_same(energies(path), expected)
    with h5py.File(path, "a") as file:
        layout = h5py.VirtualLayout((4,), "f8")
        layout[:] = h5py.VirtualSource("elsewhere.h5", "values", (4,))
        file.create_virtual_dataset("other", layout)
    refused("virtual dataset", path)


def test_scales_and_a_unit_on_the_group(path, expected):
    with h5py.File(path, "w") as file:
        for name, nodes in zip("xyz", NODES, strict=True):
            file[f"axes/{name}"] = nodes / 1e5
            file[f"axes/{name}"].attrs["units"] = "km"
            file[f"axes/{name}"].make_scale()
        for name, values in zip("xyz", FIELD, strict=True):
            file[f"data/b{name}"] = np.einsum("xyz->yzx", values) / 1e4
            for dimension, axis in zip(file[f"data/b{name}"].dims, "yzx", strict=True):
                dimension.attach_scale(file[f"axes/{axis}"])
        file["data"].attrs["units"] = "T"
    assert_same(energies(path), expected)


def test_what_was_never_written(path):
    def create(shape, chunks):
        with h5py.File(path, "w") as file:
            values = file.create_dataset("B", shape, "f4", chunks=chunks)
            if chunks:
                values[:8, :8, :8] = 1
        return path, "--axes", "xyz", *SPACING_FLAG

    refused("never written", *create((9, 9, 9, 3), None))
    doubted("never written", *create((16, 8, 8, 3), (8, 8, 8, 3)))
    refused("--max-bytes", *create((9000, 9000, 9000, 3), True))


@pytest.mark.parametrize("neighbours", [0, 20])
def test_what_lies_in_another_file_is_named(path, neighbours):
    with h5py.File(path, "w", libver="latest") as file:
        file["B"] = h5py.ExternalLink("elsewhere.h5", "/B")
        for n in range(neighbours):
            file[f"parameter{n}"] = [n, n]
    refused("external link to elsewhere.h5", path)
    write_nf2(path, external=[(f"{path}.raw", 0, h5py.h5f.UNLIMITED)])
    refused("external storage", path)


def test_an_attribute_of_an_unusual_type_is_not_taken_for_a_number(path):
    narrow = h5py.h5t.STD_I16LE.copy()
    narrow.set_precision(12)
    with h5py.File(write_nf2(path), "a") as file:
        scalar = h5py.h5s.create(h5py.h5s.SCALAR)
        h5py.h5a.create(file["B"].id, b"scale_factor", narrow, scalar).write(np.array(-2))
    doubted("scale_factor", path)
