"""Spherical grids, as other codes write them."""

import h5py
import numpy as np
import pytest
from helpers import FIELD, doubted, energies, refused
from test_placement import UNIT, named, saved
from test_vtk import STYLES, write
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkStructuredGrid

SHELL = (*UNIT, "--spherical", "--periodic", "phi")
B = FIELD[:, :8, :10, :8]
CORNERS = [np.geomspace(1, 2.5, 9), np.linspace(0, np.pi, 11), np.linspace(0, 2 * np.pi, 9)]
CENTRES = [(line[1:] + line[:-1]) / 2 for line in CORNERS]
LINES = dict(zip(["r", "theta", "phi"], CORNERS, strict=True))


def assert_close(found, expected, tolerance=1e-11):
    assert np.abs(found - expected).max() < tolerance * expected[0], (found, expected)


@pytest.fixture(scope="module")
def in_cells(tmp_path_factory):
    path = tmp_path_factory.mktemp("shell") / "twin"
    return energies(saved(path, br=B[0], bt=B[1], bp=B[2], **LINES), *SHELL)


def frame(lines):
    """The Cartesian positions, and the unit vectors of r, θ and φ."""
    r, theta, phi = np.meshgrid(*lines, indexing="ij")
    radial = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    east = np.array([-np.sin(phi), np.cos(phi), 0 * phi])
    return r * radial, np.array([radial, np.cross(east, radial, axis=0), east])


def structured(path, points, arrays, order=(0, 1, 2)):
    def flat(values):
        tuples = values.transpose(0, *(a + 1 for a in order)).T
        return numpy_to_vtk(tuples.reshape(-1, len(values)), deep=True)

    grid = vtkStructuredGrid()
    grid.SetDimensions(*(points.shape[a + 1] for a in order))
    grid.SetPoints(vtkPoints())
    grid.GetPoints().SetData(flat(points))
    for name, values in arrays.items():
        array = flat(values)
        array.SetName(name)
        grid.GetCellData().AddArray(array)
    return write(path, grid, *STYLES[1])


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_points_that_form_a_shell(path, in_cells, order):
    points = frame(CORNERS)[0]
    cartesian = np.einsum("c...,ca...->a...", B, frame(CENTRES)[1])
    for arrays in [
        {f"BX{c + 1}": B[c, None] for c in range(3)},
        {f"B{axis}": cartesian[a, None] for a, axis in enumerate("xyz")},
        {"Magnetic_Field": cartesian},
    ]:
        assert_close(energies(structured(path, points, arrays, order), *SHELL), in_cells)
    refused("--spherical", path, *UNIT)
    assert_close(energies(structured(path, np.float32(points), arrays), *SHELL), in_cells, 1e-5)

    points[2] *= 1.01
    refused("needs the coordinate r", structured(path, points, arrays), *SHELL)


def test_a_shell_in_the_arrays_of_pluto(path, in_cells):
    with h5py.File(path, "w") as file:
        for group, lines in [("cell_coords", CENTRES), ("node_coords", CORNERS)]:
            file.update({f"{group}/{axis}": x.T for axis, x in zip("XYZ", frame(lines)[0])})
        file.update({f"Timestep_3/vars/Bx{c + 1}": B[c].T for c in range(3)})
    refused("--spherical", path, *UNIT)
    assert_close(energies(path, *SHELL), in_cells)


def test_angles_in_x_y_and_z(path, in_cells):
    assert_close(energies(saved(path, B=B, **named("", CORNERS)), *SHELL), in_cells)
    doubted("--spherical", path, *UNIT)
    doubted("--spherical", path, "--spacing", 1)
    energies(path, *UNIT, "--cartesian")
    doubted("--spherical", saved(path, B=B, **named("", CENTRES)), *UNIT)
    degrees = [CORNERS[0], *map(np.degrees, CORNERS[1:])]
    doubted("--spherical", saved(path, B=B, **named("", degrees)), *UNIT)
    # A box from 0 to π has no inner radius.
    energies(saved(path, B=B, **named("", [CORNERS[0] - 1, *CORNERS[1:]])), *UNIT)


def test_a_stated_geometry(path):
    lines = named("", [line / 10 + 1 for line in CORNERS])
    refused("--spherical", saved(path, B=B, coord_system="spherical_polar", **lines), *UNIT)
    refused("--spherical", saved(path, B=B, GEOMETRY=2, **lines), *UNIT)
    refused("cylindrical", saved(path, B=B, GEOMETRY=3, **lines), *UNIT)
    saved(path, B=B, GEOMETRY=0, PERIODICITY=[0, 1, 0], **lines)
    assert_close(energies(path, *UNIT), energies(path, *UNIT, "--periodic", "y"))


@pytest.mark.parametrize("decimals", [3, 4, 5])
def test_angles_with_few_digits(path, in_cells, decimals):
    rounded = LINES | {name: LINES[name].round(decimals) for name in ("theta", "phi")}
    assert_close(energies(saved(path, br=B[0], bt=B[1], bp=B[2], **rounded), *SHELL), in_cells)


@pytest.mark.parametrize("is_reversed", [False, True])
def test_faces_with_ghosts_in_the_files_of_pot3d(tmp_path, is_reversed):
    """Bθ has as many radii as longitudes, so its shape does not show the order of its scales."""
    faces = [FIELD[c, : 8 + (c == 0), : 10 + (c == 1), : 8 + (c == 2)].copy() for c in range(3)]
    faces[2][..., -1] = faces[2][..., 0]
    twin = saved(tmp_path / "twin", **dict(zip(["br", "bt", "bp"], faces)), **LINES)
    paths = [tmp_path / name for name in ("br.h5", "bt.h5", "bp.h5")]
    for c, path in enumerate(paths):
        values = np.pad(faces[c], [(int(a != c),) * 2 for a in range(3)], constant_values=9)
        lines = [CORNERS[a] if a == c else np.r_[-1, CENTRES[a], 9] for a in range(3)]
        way = slice(None, None, -1 if is_reversed else 1)
        values, lines[1] = values[:, way], lines[1][way]
        with h5py.File(path, "w") as file:
            file["Data"] = values.T
            for a, line in enumerate(lines):
                file[f"dim{a + 1}"] = line
                file["Data"].dims[a].attach_scale(file[f"dim{a + 1}"])
    assert_close(energies("--components", *paths, *SHELL), energies(twin, *SHELL))
