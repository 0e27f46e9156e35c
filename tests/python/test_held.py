"""The things that people hold a field in. Each must give what its plain arrays give."""

import pickle
import tracemalloc
from datetime import datetime
from warnings import filterwarnings

import astropy.units as u
import h5py
import magenergy
import netCDF4
import numpy as np
import pytest
import xarray
from astropy.coordinates import Latitude
from pytest import approx

pytestmark = pytest.mark.filterwarnings("error")
# Multiples of 1/8, which pack exactly.
B = np.round(8 * np.array(magenergy.models.low_lou(24).field)[:, :, 1:, 2:]) / 8
LINES = {name: h * np.arange(n) for name, h, n in zip("xyz", (2.0, 2.0, 2.0), B.shape[1:])}
EXPECTED = magenergy.decompose(*B, spacing=2e8)


def assert_same(energy, expected=EXPECTED, erg=1):
    for key in ("total", "potential", "current_solenoidal", "mixed"):
        assert getattr(energy, key) * erg == approx(
            getattr(expected, key), abs=1e-12 * expected.total
        )


def dataset(field=B, **attributes):
    coordinates = {name: (name, line, {"units": "Mm"}) for name, line in LINES.items()}
    components = {f"B{axis}": (tuple("xyz"), b, attributes) for axis, b in zip("xyz", field)}
    return xarray.Dataset(components, coordinates)


def test_a_cube_brings_its_grid_and_takes_more_keywords():
    cube = magenergy.models.arcade(16)
    expected = magenergy.decompose(*cube.field, **cube.grid)
    assert magenergy.decompose(cube) == magenergy.Plan(**cube.grid).decompose(cube) == expected
    closed = magenergy.Cube(cube.field, {"coordinates": cube.grid["coordinates"]})
    assert_same(magenergy.decompose(closed, periodic="x,y"), expected)
    assert_same(magenergy.decompose(cube, units="code"), expected, 1 / (4 * np.pi))
    assert magenergy.compare(cube, cube).energy_ratio == 1
    for keywords, words in (({"spacing": 1}, "contradict"), ({"units": "si"}, "not in SI")):
        with pytest.raises(ValueError, match=words):
            magenergy.decompose(cube, **keywords)
    assert len(repr(cube).splitlines()) == 5 and "16 × 16 × 16" in str(cube)


def test_one_plan_follows_the_grid_of_each_field():
    lines = {name: (name, 2 * line, {"units": "Mm"}) for name, line in LINES.items()}
    plan, larger = magenergy.Plan(), dataset().assign_coords(lines)
    assert_same(plan.decompose(dataset()))
    assert_same(plan.decompose(larger), erg=1 / 8)
    with pytest.raises(ValueError, match="different coordinates"):
        plan.compare(dataset(), larger)


def test_a_stacked_array_is_borrowed_in_either_order():
    for stacked in (B, np.moveaxis(B, 0, -1).copy(), B[None]):
        tracemalloc.start()
        energy = magenergy.decompose(stacked, spacing=2e8)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert_same(energy)
        assert peak < B[0].nbytes / 2
    assert_same(magenergy.decompose(tuple(B), spacing=2e8))
    assert_same(magenergy.decompose(B * 1e-4 * u.T, spacing=2 * u.Mm))
    for bad, words in (
        (B[..., :3], "ambiguous"),
        (B[0], "shape"),
        (np.stack([B, B]), "axis of 2 that nothing"),
    ):
        with pytest.raises(ValueError, match=words):
            magenergy.decompose(bad, spacing=1)
    with pytest.raises(TypeError, match="no array"):
        magenergy.decompose("cube.npy")


def test_an_xarray_has_its_own_coordinates_and_names():
    plain = dataset()
    renamed = plain.rename(x="solar_x", y="solar_y", z="height").transpose("height", ...)
    stacked = plain.to_dataarray("component").isel(component=[2, 0, 1]).transpose(..., "component")
    in_tesla = dataset(B / 1e4).assign_attrs(field_unit="T")
    for whole in (plain, renamed, stacked, in_tesla, plain.isel(y=slice(None, None, -1))):
        assert_same(magenergy.decompose(whole))
        assert_same(magenergy.decompose(whole, spacing=2e8))
    assert_same(magenergy.decompose(renamed.Bx, renamed.By.T, plain.Bz.expand_dims("time")))
    assert_same(magenergy.decompose(in_tesla, units="si"), erg=1e7)
    assert_same(magenergy.decompose(dataset(B / 1e4), units="si"), erg=1e7)

    bare = plain.assign_coords(LINES)
    assert magenergy.decompose(bare, units="code").total == approx(EXPECTED.total * 4e-24 * np.pi)
    with pytest.raises(ValueError, match="x has no unit"):
        magenergy.decompose(bare)
    with pytest.raises(TypeError, match="spacing or coordinates"):
        magenergy.decompose(plain.drop_vars(["x", "y", "z"]))


@pytest.mark.parametrize("spacing", [3e8, 2e5])
def test_a_spacing_that_contradicts_the_coordinates_is_warned_of(spacing):
    with pytest.warns(magenergy.FieldWarning, match="does not agree with the spacing"):
        energy = magenergy.decompose(*dataset().values(), spacing=spacing)
    assert energy.total == approx(EXPECTED.total * (spacing / 2e8) ** 3)


def test_labelled_faces():
    filterwarnings("ignore", "E_div|the net flux")
    corners = {name: np.linspace(low, low + 2, 13) for name, low in zip("xyz", (-1, -1, 0))}
    cube = magenergy.models.low_lou(coordinates=list(corners.values()), staggered=True)

    def component(own, values, own_line=corners.get):
        lines = {name: (line[1:] + line[:-1]) / 2 for name, line in corners.items()}
        lines[own] = own_line(own)
        return xarray.DataArray(
            values, [(name, line, {"units": "cm"}) for name, line in lines.items()]
        )

    assert_same(magenergy.decompose(*map(component, "xyz", cube.field)), magenergy.decompose(cube))
    low_faces = [
        component(own, values[:12, :12, :12], lambda name: corners[name][:-1])
        for own, values in zip("xyz", cube.field)
    ]
    with pytest.raises(ValueError, match="close only 11 of the 12 cells"):
        magenergy.decompose(*low_faces)
    with pytest.warns(magenergy.FieldWarning):
        found = magenergy.decompose(*low_faces, periodic="none")
    bx, by, bz = cube.field
    closed = bx[:12, :11, :11], by[:11, :12, :11], bz[:11, :11, :12]
    lines = [corners[name][:-1] for name in "xyz"]
    assert_same(found, magenergy.decompose(*closed, coordinates=lines))

    low_faces[0] = low_faces[0].assign_coords(x=low_faces[0].x.copy(data=2 * lines[0]))
    with pytest.raises(ValueError, match="staggered, but not along x"):
        magenergy.decompose(*low_faces)


@pytest.mark.parametrize("way", [1, -1])
def test_a_latitude_is_no_colatitude(way):
    """On a wedge in the north, where either reading of the angles is in range."""
    r, theta, phi = np.linspace(1, 2, 12), np.linspace(0.3, 1.2, 13), np.linspace(0, 1, 8)
    cube = magenergy.models.twisted_dipole(coordinates=(r, theta, phi), spherical=True)
    expected, potential = magenergy.decompose(cube), np.array(magenergy.potential_field(cube))
    b, degrees = np.array(cube.field)[:, :, ::way], (90 - np.degrees(theta))[::way]

    north = xarray.DataArray(degrees, dims="row", attrs={"units": "degrees_north"})
    for latitudes in (north, Latitude(degrees * u.deg)):
        plan = magenergy.Plan(coordinates=(r, latitudes, phi), spherical=True)
        assert_same(plan.decompose(*b), expected)
        assert np.array(plan.potential_field(*b)) == approx(potential[:, :, ::way], abs=1e-11)

    lines = [("r", r, "cm"), ("lat", degrees, "deg"), ("lon", phi, "rad")]
    lines = {name: (name, line, {"units": unit}) for name, line, unit in lines}
    for names, signs in ((("br", "bt", "bp"), (1, 1, 1)), (("Br", "Blat", "Blon"), (1, -1, 1))):
        parts = {name: (list(lines), sign * one) for name, sign, one in zip(names, signs, b)}
        labelled = xarray.Dataset(parts, lines).transpose("lon", "lat", "r")
        assert_same(magenergy.decompose(labelled, spherical=True), expected)
        assert_same(magenergy.decompose(*labelled.values(), spherical=True), expected)

    named = xarray.Dataset(coords={"lat": np.pi / 2 - theta}).lat
    for angles in (named, np.pi / 2 - named):
        assert_same(
            magenergy.decompose(*cube.field, coordinates=(r, angles, phi), spherical=True), expected
        )
    polar = xarray.DataArray(theta, dims="row", attrs={"long_name": "angle from the north pole"})
    assert_same(
        magenergy.decompose(*cube.field, coordinates=(r, polar, phi), spherical=True), expected
    )


def test_packed_arrays_are_unpacked_once(tmp_path):
    packing = {"scale_factor": 0.125, "add_offset": 16.0, "_FillValue": -32000, "dtype": "i2"}
    whole = dataset(units="G", valid_range=np.int16([-20000, 20000])).transpose("z", "y", "x")
    whole.to_netcdf(tmp_path / "b.nc", encoding=dict.fromkeys(whole, packing))
    for is_decoded in (True, False):
        with xarray.open_dataset(tmp_path / "b.nc", mask_and_scale=is_decoded) as opened:
            assert_same(magenergy.decompose(opened))
        with netCDF4.Dataset(tmp_path / "b.nc") as file:
            file.set_auto_maskandscale(is_decoded)
            assert_same(magenergy.decompose(file["Bx"], file["By"], file["Bz"]))
            with pytest.raises(TypeError, match="`open`"):
                magenergy.decompose(file)
    with h5py.File(tmp_path / "b.nc", "r+") as file:
        assert_same(magenergy.decompose(file["Bx"], file["By"], file["Bz"]))
        file["By"][1, 2, 3] = -32000
        with pytest.raises(ValueError, match=r"By holds a fill value.* \(1, 2, 3\)"):
            magenergy.decompose(file["Bx"], file["By"], file["Bz"])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_what_netcdf_never_wrote_is_refused(dtype):
    unwritten = B.astype(dtype)
    unwritten[2, 1, 2, 3] = netCDF4.default_fillvals[dtype]
    with pytest.raises(ValueError, match=r"Bz holds a fill value.* \(1, 2, 3\)"):
        magenergy.decompose(dataset(unwritten))


def test_an_h5py_array_is_read_as_its_file_is(tmp_path):
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["B"] = np.moveaxis(B, 0, -1) / 10
        file["B"].attrs["units"] = np.bytes_("mT")
        file.attrs["Mm_per_pixel"] = 2
        file["empty"], file["dangling"] = h5py.Empty("f8"), h5py.SoftLink("/nowhere")
        file.create_dataset("elsewhere", (4,), "f8", external=[(str(tmp_path / "absent"), 0, 32)])
        assert_same(magenergy.decompose(file["B"]))
        assert_same(magenergy.decompose(file["B"], spacing=2e8))

    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["metadata/axis_order_3d"] = "zyx"
        file["corona/dr"] = np.full(3, 2e8 / 6.957e10)
        parts = [file.create_dataset(f"corona/b{axis}", data=b.T) for axis, b in zip("xyz", B)]
        assert_same(magenergy.decompose(*parts))


def test_a_file_gives_its_time_and_an_old_pickle_has_none(tmp_path):
    path = tmp_path / "hmi.377.20110215_020000_TAI.nc"
    dataset(units="G").to_netcdf(path)
    cube = magenergy.open(path)
    assert cube.time == datetime.fromisoformat("2011-02-15T02:00")
    dates = np.array(["2011-02-15T02:00", "2011-02-15T02:12"], "M8[ns]")
    dataset(units="G").expand_dims(time=dates).to_netcdf(path)
    assert magenergy.open(path, step=1).time == datetime.fromisoformat("2011-02-15T02:12")

    del cube.__dict__["time"], cube.__dict__["warnings"]
    old = pickle.loads(pickle.dumps(cube))
    assert old.time is None and "Cube" in repr(old)
    assert_same(magenergy.decompose(old))
