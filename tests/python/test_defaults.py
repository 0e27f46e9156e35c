"""With no option set, a number is right or is not given: from the program, `open` and arrays."""

import json
import os
import subprocess
import warnings

import h5py
import magenergy
import netCDF4
import numpy as np
import pytest
import xarray
from magenergy import models
from pytest import approx

pytestmark = pytest.mark.filterwarnings("ignore::magenergy.AssumptionWarning")
PROGRAM = os.environ.get("DECOMPOSE", "target/debug/decompose")
# The known free energies.
LOW_LOU, ARCADE, DIPOLE = 10.649666, 2.98637738e-4, 0.104


def lines(n, *box):
    return [np.linspace(low, high, n) for low, high in box]


def middles(corners):
    return [(line[1:] + line[:-1]) / 2 for line in corners]


BOX = lines(33, (-1, 1), (-1, 1), (0, 2))
BOTH_ENDS = lines(21, (0, 1), (0, 2), (0, 0.5))
ONE_END = [BOTH_ENDS[0][:-1], BOTH_ENDS[1][:-1], BOTH_ENDS[2]]
SHELL = lines(25, (1, 2.5), (0, np.pi), (0, 2 * np.pi))


def sampled(model, at, **grid):
    return np.array(model(coordinates=at, **grid).field), at


@pytest.fixture(params=["program", "open", "xarray", "arrays"])
def free_energy(request, tmp_path):
    """A function of a field, its coordinates, the keywords and the attributes of its file."""

    def find(b, at, attributes=None, **keywords):
        axes = ("r", "theta", "phi") if keywords.get("spherical") else tuple("xyz")
        parts = {f"B{axis}": (axes, values, {"units": "G"}) for axis, values in zip(axes, b)}
        whole = xarray.Dataset(
            parts, dict(zip(axes, at)), {"length_unit": "cm", **(attributes or {})}
        )
        if request.param == "xarray" or request.param == "arrays" and attributes:
            return magenergy.free_energy(whole, **keywords).value
        if request.param == "arrays":
            return magenergy.free_energy(*b, coordinates=at, **keywords).value
        whole.to_netcdf(tmp_path / "b.nc")
        if request.param == "open":
            return magenergy.free_energy(magenergy.open(tmp_path / "b.nc", **keywords)).value
        flags = [f"--{key}" + f"={value}" * (value is not True) for key, value in keywords.items()]
        command = [PROGRAM, tmp_path / "b.nc", "--json", *flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise ValueError(done.stderr)
        return json.loads(done.stdout)["free_energy"]["value"]

    return find


def test_periods_that_are_stated_are_used_and_a_repeated_plane_is_left_out(free_energy):
    for at in (ONE_END, BOTH_ENDS):
        field = sampled(models.arcade, at)
        assert free_energy(*field, {"periodic": [1, 1, 0]}) == approx(ARCADE, rel=1e-6)
        assert free_energy(*field, periodic="x,y") == approx(ARCADE, rel=1e-6)
    with pytest.raises(ValueError, match="calls axis z periodic"):
        free_energy(*field, {"periodic": [1, 1, 1]})
    with pytest.raises(ValueError, match="counted twice"):
        models.arcade(coordinates=BOTH_ENDS, periodic="x,y")


def test_ends_that_look_periodic_stop_with_both_values(free_energy):
    field = sampled(models.arcade, ONE_END)
    with pytest.raises(
        ValueError, match=r"periodic in x.*2\.9864e-4.*periodic.*x,y.*none"
    ) as doubt:
        free_energy(*field)
    closed = free_energy(*field, periodic="none")
    assert f"{closed * 1e4:.4f}e-4" in str(doubt.value) and closed < 0.7 * ARCADE
    assert free_energy(*field, {"periodic": [0, 0, 0]}) == closed


def test_an_axis_without_variation_stops(free_energy):
    at = lines(17, (0, 0.7), (0, 1), (0, 1))
    x, _, z = np.meshgrid(*at, indexing="ij")
    b = np.array([0.6 * np.cos(3 * x), 0.8 * np.cos(3 * x), -np.sin(3 * x)]) * np.exp(-1.8 * z)
    with pytest.raises(ValueError, match="does not vary along y"):
        free_energy(b, at)


def test_periodic_sides_pass_where_they_make_no_difference(free_energy):
    """A ring of flux, whose energy is all free, in a potential field that is periodic in x."""
    at = [np.arange(40) / 20 - 1, *lines(41, (-1, 1), (-1, 1))]
    x, y, z = np.meshgrid(*at, indexing="ij")
    ring = np.exp(-25 * (x * x + y * y + z * z))
    wave = 0.02 * np.exp(-np.pi * (z + 1))
    b = np.array([np.sin(np.pi * x) * wave - y * ring, x * ring, np.cos(np.pi * x) * wave])
    assert free_energy(b, at) == approx((np.pi / 50) ** 1.5 / 50 / (8 * np.pi), rel=1e-3)


def test_longitudes_that_go_round_are_periodic(free_energy):
    for phi in (SHELL[2], SHELL[2][:-1]):
        field = sampled(models.twisted_dipole, [*SHELL[:2], phi], spherical=True)
        assert free_energy(*field, spherical=True) == approx(DIPOLE, rel=1e-4)
    assert free_energy(*field, spherical=True, periodic="none") < 0.7 * DIPOLE


def test_angles_are_not_taken_for_a_box():
    b, at = sampled(models.twisted_dipole, SHELL, spherical=True)
    with pytest.raises(ValueError, match="spherical=True"):
        magenergy.decompose(*b, coordinates=at)


def test_half_a_step_from_zero_means_cells(free_energy):
    stretched = 2 * np.expm1(np.linspace(0, 3, 33)) / np.expm1(3)
    for z in (BOX[2], stretched):
        field = sampled(models.low_lou, middles([*BOX[:2], z]))
        assert free_energy(*field) == approx(LOW_LOU, rel=5e-4)
    assert free_energy(*field, nodes=True) < 0.96 * LOW_LOU

    # The centres of pixels on a bottom at zero are nodes, and the reverse is not clear.
    b, (x, y, z) = sampled(models.low_lou, BOX)
    assert free_energy(b, [x + 1 + 1 / 32, y, z]) == approx(LOW_LOU, rel=5e-4)
    with pytest.raises(ValueError, match="half a step.*nodes"):
        free_energy(b, [x + 1, y, z + 1 / 32])


def test_the_grid_of_a_cube_serves_for_its_bare_arrays():
    for cube in (
        models.low_lou(coordinates=middles(BOX)),
        models.twisted_dipole(coordinates=SHELL, spherical=True),
    ):
        assert magenergy.decompose(*cube.field, **cube.grid) == magenergy.decompose(cube)


def test_another_order_or_sign_stops_and_names_the_right_one(free_energy):
    (bx, by, bz), at = sampled(models.low_lou, BOX)
    for stored, orientation in (((bx, by, -bz), "x,y,-z"), ((bz, bx, by), "y,z,x")):
        with pytest.raises(ValueError, match=f'orientation[ ="]+{orientation}'):
            free_energy(stored, at)
        assert free_energy(stored, at, orientation=orientation) == approx(LOW_LOU, rel=2e-4)


def test_the_order_of_axes_that_a_doubt_names_is_the_right_one(tmp_path):
    np.save(tmp_path / "b.npy", sampled(models.low_lou, BOX)[0].transpose(0, 2, 3, 1))
    with pytest.raises(ValueError, match='axes="cyzx"'):
        magenergy.open(tmp_path / "b.npy", spacing=1)


def test_a_component_that_says_it_points_north_is_turned(tmp_path):
    (br, bt, bp), at = sampled(models.twisted_dipole, SHELL, spherical=True)
    axes = ("r", "theta", "phi")
    parts = {"br": (axes, br), "bt": (axes, -bt, {"long_name": "Northward"}), "bp": (axes, bp)}
    whole = xarray.Dataset(parts, dict(zip(axes, at)), {"length_unit": "cm"})
    assert magenergy.free_energy(whole, spherical=True).value == approx(DIPOLE, rel=1e-4)


def test_units_that_contradict_each_other_stop(free_energy):
    field = sampled(models.low_lou, BOX)
    with pytest.raises(ValueError, match='unit "T" in field_unit'):
        free_energy(*field, {"field_unit": "T"})
    found = free_energy(*field, {"field_unit": "T"}, ignore="field_unit")
    assert found == approx(LOW_LOU, rel=2e-4)


@pytest.mark.parametrize("kind", ["i2", "u2", "i4"])
def test_the_default_fill_of_integers_is_refused_in_every_holder(tmp_path, kind):
    b = sampled(models.low_lou, BOX)[0]
    with netCDF4.Dataset(tmp_path / "b.nc", "w") as file:
        for axis in "xyz":
            file.createDimension(axis, 33)
        for axis, values in zip("xyz", b):
            part = file.createVariable(f"B{axis}", kind, tuple("xyz"))
            part.scale_factor, part.add_offset = np.float32(0.03), np.float32(-400)
            part[:, :, : 32 + (axis != "y")] = values[:, :, : 32 + (axis != "y")]

    def refused(holder):
        with holder, pytest.raises(ValueError, match=r"By (holds a fill|is masked).*\(0, 0, 32\)"):
            magenergy.decompose(holder["Bx"], holder["By"], holder["Bz"], spacing=1)

    for is_decoded in (True, False):
        refused(xarray.open_dataset(tmp_path / "b.nc", mask_and_scale=is_decoded))
        file = netCDF4.Dataset(tmp_path / "b.nc")
        file.set_auto_mask(is_decoded)
        refused(file)
    refused(h5py.File(tmp_path / "b.nc"))


def test_chunks_that_were_never_written_are_refused_through_h5py(tmp_path):
    with h5py.File(tmp_path / "b.h5", "w") as file:
        b = file.create_dataset("B", (3, 33, 33, 33), "f8", chunks=(3, 11, 33, 33))
        b[:, :22] = sampled(models.low_lou, BOX)[0][:, :22]
        with pytest.raises(ValueError, match="never written"):
            magenergy.decompose(b, spacing=1)
    with pytest.raises(OSError, match="never written"):
        magenergy.open(tmp_path / "b.h5", spacing=1, axes="cxyz")


@pytest.mark.parametrize("has_divergence", [True, False])
def test_every_call_warns_as_diagnose_does(recwarn, has_divergence):
    warnings.simplefilter("always")
    # On so coarse a grid, the paper's scheme passes a limit by its own truncation.
    (bx, by, bz), at = sampled(models.low_lou, lines(20, (-1, 1), (-1, 1), (0, 2)))
    b, plan = (bx, by, bz + 10 * has_divergence * at[2]), magenergy.Plan(coordinates=at)
    expected = [warning.message for warning in plan.diagnose(*b).warnings]
    assert bool(expected) == has_divergence
    calls = "decompose free_energy helicity metrics distribution potential_field component_fields"
    for call in [*calls.split(), "project", "clean", "balance_flux", "compare"]:
        recwarn.clear()
        getattr(plan, call)(*((b, b) if call == "compare" else b))
        assert [str(warning.message) for warning in recwarn] == expected, call


def test_a_decreasing_colatitude_is_taken():
    lines = [np.linspace(1, 2, 9), np.linspace(0.4, 2, 12), np.linspace(0, 1, 10)]
    r, theta, _ = np.meshgrid(*lines, indexing="ij")
    b = np.array([2 * np.cos(theta), np.sin(theta), r**4 * np.sin(theta)]) / r**3
    wedge = {"coordinates": lines, "spherical": True, "periodic": "none"}
    expected = magenergy.decompose(*b, **wedge)
    lines[1] = lines[1][::-1]
    found = magenergy.decompose(*b[:, :, ::-1], **wedge)
    assert [found.total, found.potential] == approx([expected.total, expected.potential], rel=1e-12)


def test_colatitudes_that_nearly_touch_a_pole_reach_it():
    theta = np.arccos(np.polynomial.legendre.leggauss(20)[0])
    lines = [np.linspace(1, 2, 12), theta, np.arange(24) * np.pi / 12]
    r, theta, _ = np.meshgrid(*lines, indexing="ij")
    found = magenergy.decompose(0 * r, 0 * r, r * np.sin(theta), coordinates=lines, spherical=True)
    # The field never crosses the shell, so all of ∫ r² sin²θ dV / 8π is free.
    assert found.current_solenoidal == approx((2**5 - 1) / 15, rel=1e-5)


def test_unsigned_integers_are_no_field():
    with pytest.raises(ValueError, match="unsigned integers"):
        magenergy.decompose(*np.ones((3, 5, 5, 5), "u2"), spacing=1)
