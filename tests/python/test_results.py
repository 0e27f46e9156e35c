"""Each call, against closed forms."""

import json
import pickle
from warnings import filterwarnings

import magenergy
import numpy as np
import pytest
from magenergy import models
from pytest import approx

pytestmark = pytest.mark.filterwarnings("error")
LOW_LOU = models.low_lou(64)
LINE = np.linspace(0, 1, 9)


def uniform(shapes):
    return [np.full(shape, value) for shape, value in zip(shapes, (0.0, 3.0, 4.0), strict=True)]


@pytest.mark.parametrize(
    ("keywords", "scheme", "volume"),
    [
        ({"spacing": (1, 2, 3)}, "valori", 6 * 8**3),
        ({"spacing": 2, "scheme": "fourth-order"}, "fourth-order", 16**3),
        ({"spacing": 1, "cell_centred": True}, "spline", 9**3),
        ({"spacing": 1, "periodic": ("x", "y")}, "valori", 9 * 9 * 8),
        ({"coordinates": (LINE, 2 * LINE, LINE**2 + LINE)}, "valori", 4),
        ({"coordinates": [np.arange(10)] * 3}, "spline", 9**3),
        ({"coordinates": [LINE] * 3, "walls": [(-0.1, 1.1)] * 3}, "spline", 1.2**3),
        ({"coordinates": [LINE] * 3, "periodic": {"y": 1}}, "valori", 1),
        ({"spacing": 1, "periodic": "x,y,z", "staggered": True}, "staggered", 9**3),
    ],
)
def test_each_keyword_gives_its_box(keywords, scheme, volume):
    energy = magenergy.decompose(*uniform([(9, 9, 9)] * 3), **keywords)
    assert energy.scheme == scheme
    assert [energy.total, energy.potential] == approx([25 * volume / (8 * np.pi)] * 2, rel=1e-12)


@pytest.mark.parametrize("periodic", [(), "x"])
def test_the_shapes_of_faces_are_staggered(periodic):
    b = uniform([(9, 8, 8), (8, 9, 8), (8, 8, 9)])
    for grid in ({"spacing": 1 / 8}, {"coordinates": [(LINE**2 + LINE) / 2] * 3}):
        energy = magenergy.decompose(*b, **grid, periodic=periodic, units="code")
        assert (energy.scheme, energy.total) == ("staggered", approx(12.5, rel=1e-13))


def test_the_table_and_the_keys():
    energy = magenergy.decompose(*uniform([(9, 9, 9)] * 3), spacing=1 / 8, units="si")
    assert "E_mix" in str(energy) and energy.total == approx(25 / (8e-7 * np.pi))
    keys = json.loads(json.dumps(energy.to_dict()))
    assert keys == energy.to_dict() and len(keys["mixed_terms"]) == 6
    assert keys["current_solenoidal"] == energy.current_solenoidal


def test_low_and_lou():
    b, plan = LOW_LOU.field, magenergy.Plan(**LOW_LOU.grid, scheme="spline")
    free = magenergy.free_energy(*b, **LOW_LOU.grid)
    assert abs(free.value - 10.649666) < free.uncertainty < 2e-5 * free.value
    assert free == plan.free_energy(*b) and free.energy == plan.decompose(*b)
    assert magenergy.helicity(*b, **LOW_LOU.grid).total == approx(-125.42, abs=0.01)

    metrics = plan.metrics(*b)
    assert metrics.virial_energy == approx(free.energy.total, rel=1e-4)
    assert metrics.cw_sin < 1e-3 and metrics.force_imbalance < 1e-5
    where = plan.distribution(*b)
    assert where.free.profile @ where.weights == approx(free.value, rel=1e-3)
    assert where.bottom == approx(b[2][:, :, 0]) and where.divergence.map.shape == (64, 64)
    found = plan.compare(b, [2 * values for values in b])
    assert (found.energy_ratio, found.normalised_vector_error) == approx((4, 1))


def test_periodic_and_spherical_models():
    arcade, dipole = models.arcade(24), models.twisted_dipole(24)
    free = magenergy.free_energy(*arcade.field, **arcade.grid)
    assert free.value == approx(2.98637738e-4, rel=4e-7)
    assert free.energy.mean_field == approx(0.09 / (8 * np.pi))
    assert magenergy.metrics(*arcade.field, **arcade.grid).virial_energy is None

    corners = [np.linspace(*ends, 33) for ends in ((1, 2.5), (0, np.pi), (0, 2 * np.pi))]
    grid = {"coordinates": corners, "spherical": True, "periodic": "phi"}
    for cube in (dipole, models.twisted_dipole(**grid, staggered=True)):
        assert magenergy.decompose(*cube.field, **cube.grid).current_solenoidal == approx(
            0.104, abs=1e-3
        )
        assert magenergy.metrics(*cube.field, **cube.grid).mean_fractional_flux is None


def test_the_parameters_of_models():
    grid = {"coordinates": [LINE] * 3}
    assert models.dipoles(sources=[[(0, 0, -1), (0, 0, 1)]], **grid).field[2][0, 0, 0] == 2
    assert models.linear_force_free(amplitude=5, **grid).field[2][0, 0, 0] == approx(5)
    for cube in (models.titov_demoulin(48), models.dipoles(96)):
        energy = magenergy.decompose(*cube.field, **cube.grid, scheme="spline")
        assert energy.divergence_error < 1e-2 * energy.total


def test_fields_and_cleaners():
    filterwarnings("ignore", "E_div|the net flux")
    x, y, z = np.meshgrid(LINE, LINE, LINE, indexing="ij")
    plan = magenergy.Plan(spacing=1 / 8, scheme="spline")
    # The gradient of xyz, and a closed flow within the walls.
    potential = np.array([y * z, x * z, x * y])
    current = np.array([x * (1 - x) * (1 - 2 * y), (2 * x - 1) * y * (1 - y), 0 * z]) / 4
    charged = np.array([0 * x, 0 * y, z * (1 - z)]) / 50
    b = potential + current + charged
    parts = plan.component_fields(*b)
    assert np.array(plan.potential_field(*b)) == approx(potential, abs=1e-12)
    assert np.array(parts.current_solenoidal) == approx(current, abs=1e-12)
    assert np.array(parts.current_nonsolenoidal) == approx(charged, abs=1e-12)

    projected, report = plan.project(*b)
    assert np.array(projected) == approx(potential + current, abs=1e-12)
    assert report.before.max_divergence == approx(1 / 50) and report.residual is None
    cleaned, report = plan.clean(*b)
    assert np.array_equal(cleaned[:2], b[:2]) and report.after.max_divergence < 1e-13
    assert report.to_dict()["residual"]["plane"] == 0
    assert plan.balance_flux(*(b + [0 * x, 0 * y, z / 100]))[1].flux_removed == approx(0.01)


def test_poisson():
    z = np.broadcast_to(LINE, (9, 9, 9))
    outward = {"z_high": np.full((9, 9), 2)}
    u, removed = magenergy.solve_poisson(np.full(z.shape, 5), spacing=1 / 8, outward=outward)
    assert u - u[0, 0, 0] == approx(z**2, abs=1e-13) and removed == approx(3)

    walls = {"outward": {"z_high": 2}, "values": {"z_low": 7}}
    u, removed = magenergy.solve_poisson(np.full(z.shape, 2), spacing=1 / 8, **walls)
    assert u == approx(7 + z**2, abs=1e-13) and removed == 0
    with pytest.raises(ValueError, match="is a Dirichlet wall"):
        magenergy.solve_poisson(z, spacing=1, outward={"z_low": 0}, values={"z_low": 0})


def test_the_field_of_a_magnetogram():
    x, y, z = np.arange(16) * np.pi / 8, np.arange(5.0), np.array([0, 0.1, 0.5, 2])
    bottom = np.cos(x)[:, None] + 0 * y
    from_bottom = magenergy.potential_from_bottom
    bx, by, bz = from_bottom(bottom, coordinates=(x, y, z), periodic=("x", "y"))
    assert bz == approx(bottom[..., None] * np.exp(-z), abs=1e-14) and by == approx(0, abs=1e-14)
    assert bx[:, 0] == approx(np.outer(np.sin(x), np.exp(-z)), abs=1e-14)

    # Centres lie half a step above the magnetogram, however they are stated.
    steps = (np.pi / 8, 1, 0.5)
    centres = [(np.arange(n) + 0.5) * step for n, step in zip((16, 5, 4), steps, strict=True)]
    corners = [np.arange(n + 1) * step for n, step in zip((16, 5, 4), steps, strict=True)]
    expected = approx(bottom[..., None] * np.exp(-centres[2]), abs=1e-7)
    sides = {"periodic": ("x", "y")}
    assert (
        from_bottom(np.float32(bottom), levels=4, spacing=steps, cell_centred=True, **sides)[2]
        == expected
    )
    assert from_bottom(bottom, coordinates=corners, **sides)[2] == expected
    assert from_bottom(bottom, coordinates=centres, **sides)[2] == expected

    with pytest.raises(TypeError, match="number of levels"):
        from_bottom(bottom, spacing=1)
    with pytest.raises(ValueError, match="must be 2-D"):
        from_bottom(bottom[0], spacing=1, levels=4)


def test_files(tmp_path):
    b = np.float32(LOW_LOU.field)
    expected = magenergy.decompose(*b, spacing=2e8).total
    np.savez(tmp_path / "b.npz", b=b, Mm_per_pixel=2, ghosts=3)
    with pytest.warns(UserWarning) as warnings:
        cube = magenergy.open(tmp_path / "b.npz", anyway=True)
    categories = [warning.category for warning in warnings]
    assert categories == [magenergy.AssumptionWarning, magenergy.FieldWarning]
    (doubt,) = pickle.loads(pickle.dumps(cube)).warnings
    assert doubt.level == "doubt" and ("ignore", "ghosts") in doubt.choices and doubt in cube.notes
    assert cube.field[0].dtype == np.float32
    assert magenergy.decompose(*cube.field, **cube.grid).total == approx(expected, rel=1e-13)

    paths = [tmp_path / name for name in "abc"]
    for path, values in zip(paths, b, strict=True):
        values.T.tofile(path)
    options = {"raw": ("f32le", b[0].shape), "axes": "zyx", "field_unit": "G"}
    cube = magenergy.open(*paths, **options, spacing=2, length_unit="Mm")
    assert magenergy.decompose(*cube.field, **cube.grid).total == approx(expected, rel=1e-13)


def test_means_in_cells_and_on_faces():
    corners = [np.linspace(*ends, 33) for ends in ((-1, 1), (-1, 1), (0, 2))]
    centres = [(line[1:] + line[:-1]) / 2 for line in corners]
    in_cells = models.low_lou(coordinates=centres, cell_centred=True, sampling="means")
    on_faces = models.low_lou(coordinates=corners, staggered=True, sampling="means")
    for cube, expected in ((in_cells, 10.649331), (on_faces, 10.648775)):
        free = magenergy.free_energy(*cube.field, **cube.grid)
        assert free.value == approx(expected, abs=1e-6)
        assert free.to_dict()["reading"] == {
            "sampling": "means",
            "is_stated": True,
            "degrees": [5, 5, 5],
        }
        helicity = magenergy.helicity(*cube.field, **cube.grid)
        assert abs(helicity.current + 18.4296) < helicity.current_uncertainty
        assert abs(helicity.ratio - 0.146941) < helicity.ratio_uncertainty < 0.01
    with pytest.raises(ValueError, match="unknown sampling"):
        magenergy.decompose(*in_cells.field, spacing=1, sampling="averages")


@pytest.mark.parametrize(
    "grid",
    [
        {"spacing": (1 / 8, 2, 1 / 8), "periodic": "y"},
        {"coordinates": (LINE, [0.5], LINE), "periodic": {"y": 2}},
    ],
)
def test_a_periodic_axis_of_one_point(grid):
    energy = magenergy.decompose(*uniform([(9, 1, 9)] * 3), **grid, units="code")
    assert (energy.total, energy.mean_field) == approx((25, 9), rel=1e-13)


def test_a_source_counts_no_plane_twice():
    x = np.linspace(0, 2 * np.pi, 17)
    source = np.broadcast_to(np.sin(x)[:, None, None], (17, 4, 4))
    with pytest.raises(ValueError, match="axis x repeats the first.*; leave it out"):
        magenergy.solve_poisson(source, spacing=x[1], periodic="x")
    u, _ = magenergy.solve_poisson(source[:-1], spacing=x[1], periodic="x")
    assert u == pytest.approx(source[:-1] * x[1] ** 2 / (2 * np.cos(x[1]) - 2), abs=1e-13)


def test_means_of_two_faces_draw_no_warning_from_the_helicity():
    # The differences of a flux function are faces without divergence. Any warning fails this test.
    flux = np.sin(2 * np.pi * LINE)[:, None, None] * np.exp(-2 * np.pi * LINE) * np.ones((8, 1))
    bx, bz = -np.diff(flux, axis=2), np.diff(flux, axis=0)
    b = (bx[1:] + bx[:-1]) / 2, np.zeros((8, 8, 8)), (bz[..., 1:] + bz[..., :-1]) / 2
    plan = magenergy.Plan(spacing=1, cell_centred=True, periodic="none")
    assert plan.helicity(*b).reading.sampling == "means_of_two_faces"
    with pytest.warns(magenergy.FieldWarning, match="E_div"):
        plan.decompose(*b)
