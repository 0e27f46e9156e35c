import h5py
import netCDF4
import numpy as np
import pytest
from helpers import FIELD, NODES, assert_same, doubted, energies, refused, write_netcdf

KINDS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.mark.parametrize("kind", KINDS)
def test_layouts_and_refusals(path, expected, kind):
    isee = ["Bx", "By", "Bz", "Bx_pot", "By_pot", "Bz_pot"]
    for options in [
        {},
        {"order": "xyz", "stored": "f4"},
        {"order": "yzx", "unit": ("tesla", 1e4)},
        {"stored": "i2"},
        {"has_time": True},
        {"names": isee, "has_length_unit": False},
    ]:
        assert_same(energies(write_netcdf(path, kind, **options)), expected)
    refused("--length-unit", write_netcdf(path, kind, has_length_unit=False))
    refused("--field-unit", write_netcdf(path, kind, unit=("code units", 1)))
    for stored in ("f4", "i2"):
        for storage in ({}, {"fill_value": -9999}):
            write_netcdf(path, kind, stored=stored, masked="By", storage=storage)
            refused("at node (1, 2, 3)", path)
    path.write_bytes(write_netcdf(path, kind).read_bytes()[:-5000])
    refused("truncated", path)


@pytest.mark.parametrize("kind", KINDS[::3])
def test_attribute_conventions(path, expected, kind):
    with netCDF4.Dataset(write_netcdf(path, kind, unit=("mT", 10)), "a") as file:
        for name in ("Bx", "By", "Bz"):
            file[name].delncattr("units")
        file.UNITS = "mT"
    assert_same(energies(path), expected)
    with netCDF4.Dataset(path, "a") as file:
        file["Bx"].units = "G"
    doubted("is not used", path)

    # The valid range of packed data is packed too.
    with netCDF4.Dataset(write_netcdf(path, kind, stored="i2"), "a") as file:
        file["Bz"].valid_range = np.int16([-4200, 4000])
    assert_same(energies(path), expected)
    with netCDF4.Dataset(path, "a") as file:
        file["Bz"].valid_range = np.int16([-600, 600])
    refused("outside its valid range", path)

    with netCDF4.Dataset(write_netcdf(path, kind, stored="i2"), "a") as file:
        for name, values in zip(("Bx", "By", "Bz"), FIELD, strict=True):
            file[name].set_auto_maskandscale(False)
            file[name][:] = (values.T * 8 + 40_000).astype("u2").view("i2")
            file[name].setncatts({"_Unsigned": "true", "add_offset": -5000.0})
    assert_same(energies(path), expected)


@pytest.mark.parametrize("kind", KINDS[::3])
def test_steps_and_an_unwritten_one(path, expected, kind):
    with netCDF4.Dataset(write_netcdf(path, kind, has_time=True), "a") as file:
        for name, values in zip(("Bx", "By", "Bz"), FIELD, strict=True):
            file[name][2] = 2 * values.T
    refused("--step", path)
    assert_same(energies(path, "--step", 2), 4 * expected)
    refused("fill value", path, "--step", 1)


def test_axes_by_their_attributes_and_a_depth(path, expected):
    nodes = [NODES[0], NODES[1], NODES[2] - NODES[2][-1]]
    write_netcdf(path, "NETCDF3_CLASSIC", order="yzx", nodes=nodes)
    with netCDF4.Dataset(path, "a") as file:
        for old, new in zip("xyz", ("east", "north", "level"), strict=True):
            file[old].axis = old.upper()
            file.renameDimension(old, new)
            file.renameVariable(old, new)
    assert_same(energies(path), expected)
    with netCDF4.Dataset(path, "a") as file:
        file["level"][:], file["level"].positive = -file["level"][:], "down"
    assert_same(energies(path, note="turned into a height"), expected)


def test_chunks_and_dimensions_without_their_ids(path, expected):
    write_netcdf(path, "NETCDF4", storage={"compression": "zlib", "chunksizes": (7, 33, 40)})
    assert_same(energies(path), expected)
    with h5py.File(path, "a") as file:
        for variable in file.values():
            variable.attrs.pop("_Netcdf4Dimid", None)
            variable.attrs.pop("_Netcdf4Coordinates", None)
    assert_same(energies(path), expected)
