"""Centres, corners, faces and ghost layers, wherever a file keeps them."""

import h5py
import numpy as np
import pytest
import xarray
from helpers import (
    FIELD,
    NODES,
    SPACING,
    SPACING_FLAG,
    assert_same,
    doubted,
    energies,
    refused,
    run,
)
from test_vtk import STYLES, dataset, write
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData

UNIT = ("--length-unit", "cm")
CENTRED = ("--cell-centred",)
CORNERS = [np.append(x, x[-1] + h) - h / 2 for x, h in zip(NODES, SPACING, strict=True)]


@pytest.fixture(scope="module")
def centred(plain):
    return energies(plain, *SPACING_FLAG, *CENTRED)


def saved(path, **arrays):
    with path.open("wb") as file:
        np.savez(file, **arrays)
    return path


def named(ending, lines):
    return {f"{axis}{ending}": line for axis, line in zip("xyz", lines, strict=True)}


def with_ghosts(layers):
    return np.pad(FIELD, [(0, 0), *[(n, n) for n in layers]], constant_values=np.nan)


def widened(lines, layers):
    steps = zip(lines, SPACING, layers, strict=True)
    return [x[0] + h * np.arange(-n, len(x) + n) for x, h, n in steps]


def test_nodes_are_never_taken_silently(path, plain, expected, centred):
    assert "--cell-centred" in run(plain, *SPACING_FLAG).stderr
    saved(path, B=FIELD, **named("_node", NODES))
    assert "--cell-centred" not in run(path, *UNIT).stderr
    assert_same(energies(path, *UNIT), expected)
    doubted("--cell-centred", saved(path, B=FIELD, **named("c", NODES)), *UNIT)
    assert_same(energies(path, *UNIT, *CENTRED), centred)
    assert_same(energies(path, *UNIT, "--nodes"), expected)


def test_whatever_says_that_values_are_centred(path, centred):
    for arrays in [
        {"B": FIELD, **named("", NODES), **named("f", CORNERS)},
        {"B": FIELD, **named("c", NODES), **named("", CORNERS)},
        {"B": FIELD, **named("_centre", NODES)},
        {"B": FIELD, **named("", NODES), "centering": "Cell"},
        {"Bcc": FIELD, **named("", NODES)},
        {"B": with_ghosts([2] * 3), **named("", widened(NODES, [2] * 3)), **named("f", CORNERS)},
    ]:
        assert_same(energies(saved(path, **arrays), *UNIT), centred)


def test_words_that_only_look_like_statements(path, expected):
    saved(path, B=FIELD, center="Central meridian", coordinates="polarity", polarity=[1.0])
    assert_same(energies(path, *SPACING_FLAG), expected)


def test_a_field_that_is_called_staggered_must_be_so(path):
    faces = {"bx": FIELD[0, :, :-1, :-1], "by": FIELD[1, :-1, :, :-1], "bz": FIELD[2, :-1, :-1]}
    energies(saved(path, **faces, staggered=1), *SPACING_FLAG)
    doubted("staggered", saved(path, B=FIELD, staggered=1), *SPACING_FLAG)


def test_the_centres_of_a_wider_mesh_are_no_corners(path, expected):
    saved(path, B=FIELD, **named("", NODES), **named("c", CORNERS))
    assert_same(energies(path, *UNIT), expected)


def test_centres_that_are_no_midpoints_stay_where_they_are(path):
    centres = [x + 0.1 * h * np.sin(np.arange(len(x))) for x, h in zip(NODES, SPACING, strict=True)]
    walls = ",".join(f"{line[0]}:{line[-1]}" for line in CORNERS)
    twin = energies(saved(path, B=FIELD, **named("", centres)), *UNIT, "--walls", walls)
    saved(path, B=FIELD, **named("v", centres), **named("f", CORNERS))
    assert_same(energies(path, *UNIT), twin)


def test_bounds_make_cells(path, centred):
    lines = {
        axis: (axis, line, {"units": "cm", "bounds": f"{axis}_bnds"})
        for axis, line in named("", NODES).items()
    }
    bounds = {
        f"{axis}_bnds": ((axis, "two"), np.stack([line[:-1], line[1:]], axis=1))
        for axis, line in named("", CORNERS).items()
    }
    xarray.Dataset({"B": (("c", "x", "y", "z"), FIELD), **bounds}, lines).to_netcdf(path)
    assert_same(energies(path), centred)


@pytest.mark.parametrize("indexing", ["ij", "xy"])
def test_meshgrids_tell_the_lines_and_the_order(path, expected, indexing):
    points = np.meshgrid(*NODES, indexing=indexing)
    field = FIELD if indexing == "ij" else FIELD.swapaxes(1, 2)
    for order in "CF":
        saved(path, B=np.asarray(field, order=order), **named("", points))
        assert_same(energies(path, *UNIT), expected)


def test_coordinates_that_cannot_be_used_are_named(path):
    x, y, z = np.meshgrid(*NODES, indexing="ij")
    refused("x does not vary along one axis", saved(path, B=FIELD, x=x + z**2, y=y, z=z), *UNIT)
    refused("there is x, y, but", saved(path, B=FIELD, x=NODES[0], y=NODES[1]), *UNIT)
    refused("stores no spacing", saved(path, B=FIELD), *UNIT)
    lower = [line[:-1] for line in CORNERS]
    doubted("xf lacks an end", saved(path, B=FIELD, **named("", NODES), **named("f", lower)), *UNIT)


def on_own_faces(path, faces):
    """Equal shapes, with each component on a dimension of its own."""
    lines = named("", NODES) | named("f", faces)
    arrays = {
        f"B{own}": ([f"{axis}f" if axis == own else axis for axis in "xyz"], values)
        for own, values in zip("xyz", FIELD, strict=True)
    }
    xarray.Dataset(arrays, lines).to_netcdf(path)
    return path


@pytest.mark.parametrize("side", ["low", "high"])
def test_equal_shapes_may_be_faces(tmp_path, path, side):
    kept = slice(None, -1) if side == "low" else slice(1, None)
    faces = [line[kept] for line in CORNERS]
    arrays = {
        f"B{axis}": FIELD[c][tuple(slice(None) if a == c else kept for a in range(3))]
        for c, axis in enumerate("xyz")
    }
    twin = energies(saved(tmp_path / "twin", **arrays), *SPACING_FLAG)
    doubted("--periodic none", on_own_faces(path, faces), *UNIT)
    walls = [*UNIT, "--periodic", "none"]
    if side == "high":
        doubted("the bottom layer is lost", path, *walls)
        walls += ["--crop", ":,:,0:"]
    assert_same(energies(path, *walls), twin)

    periodic = ("--periodic", "x,y,z")
    if side == "high":
        refused("high faces", path, *UNIT, *periodic)
        return
    arrays = {
        f"B{axis}": np.concatenate([FIELD[c], FIELD[c].take([0], axis=c)], axis=c)
        for c, axis in enumerate("xyz")
    }
    twin = energies(saved(tmp_path / "twin", **arrays), *SPACING_FLAG, *periodic)
    assert_same(energies(path, *UNIT, *periodic), twin)


def test_components_that_lie_elsewhere_are_refused(path, expected):
    refused("not along y", on_own_faces(path, [CORNERS[0][:-1], *NODES[1:]]), *UNIT)
    refused("z and zf", on_own_faces(path, [*NODES[:2], 2 * NODES[2]]), *UNIT)
    assert_same(energies(on_own_faces(path, NODES), *UNIT), expected)


def test_a_count_of_ghost_layers(path, expected):
    sizes = dict(zip(["nx", "ny", "nz"], FIELD.shape[1:], strict=True))
    wide = with_ghosts([3] * 3)
    for lines in (NODES, widened(NODES, [3] * 3)):
        saved(path, B=wide, nghost=3, **sizes, **named("", lines))
        assert_same(energies(path, *UNIT), expected)
    saved(path, B=wide, ghost_cells=3)
    doubted("--ghosts 3,3,3", path, *SPACING_FLAG)
    assert_same(energies(path, *SPACING_FLAG, "--ghosts", 3), expected)

    for denial in ({"IncludesGhost": 0}, sizes):
        assert_same(energies(saved(path, B=FIELD, NGhost=3, **denial), *SPACING_FLAG), expected)
    saved(path, B=with_ghosts([1, 0, 2]), ghosts=1)
    assert_same(energies(path, *SPACING_FLAG, "--ghosts", "1,0,2"), expected)
    refused("less than half", path, *SPACING_FLAG, "--ghosts", 20)
    doubted("--ghosts", saved(path, B=FIELD, ghosts=1), *SPACING_FLAG)


def test_a_stated_extent_shows_ghosts(path, expected, centred):
    wide = {"B": with_ghosts([2] * 3), **named("", widened(NODES, [2] * 3))}
    low, high = ([line[end] for line in CORNERS] for end in (0, -1))
    for extent in [
        {"RootGridSize": FIELD.shape[1:]},
        {"domain_left_edge": low, "domain_right_edge": high},
        named("min", [line[0] for line in NODES]) | named("max", [line[-1] for line in NODES]),
    ]:
        assert_same(energies(saved(path, **wide, **extent), *UNIT), expected)

    # A finer level has more cells than the root, but the same edges.
    edges = {f"RootGridX{a + 1}": [low[a], high[a], 1] for a in range(3)}
    saved(
        path, B=FIELD, **named("", CORNERS), **edges, RootGridSize=np.subtract(FIELD.shape[1:], 4)
    )
    assert_same(energies(path, *UNIT), centred)
    doubted("beyond the extent", saved(path, B=FIELD, nx=43, ny=40, nz=38), *SPACING_FLAG)


def test_ghosts_are_left_out_of_a_stream_and_of_a_reversed_axis(tmp_path, path, plain, expected):
    np.save(tmp_path / "wide.npy", with_ghosts([2] * 3))
    scheme = (*SPACING_FLAG, "--scheme", "fourth-order")
    streamed = energies(tmp_path / "wide.npy", *scheme, "--ghosts", 2, "--stream")
    assert_same(streamed, energies(plain, *scheme))

    x, y, z = widened(NODES, [2] * 3)
    with h5py.File(path, "w") as file:
        file.update({"B": with_ghosts([2] * 3)[:, :, ::-1], "x": x, "y": y[::-1], "z": z})
    assert_same(energies(path, *UNIT, "--axes", "cxyz", "--ghosts", 2), expected)


def masked(path, field, name, flags, on_cells):
    image = dataset(vtkImageData, field, on_cells)
    mask = numpy_to_vtk(np.uint8(flags).T.ravel(), deep=True)
    mask.SetName(name)
    (image.GetCellData() if on_cells else image.GetPointData()).AddArray(mask)
    return write(path, image, *STYLES[3]), *UNIT


@pytest.mark.parametrize(("on_cells", "hidden"), [(False, 2), (True, 32)])
def test_masks_of_vtk(path, expected, centred, on_cells, hidden):
    layers = [(1, 2), (0, 0), (3, 0)]
    wide = np.pad(FIELD, [(0, 0), *layers], constant_values=np.nan)
    flags = np.pad(np.zeros(FIELD.shape[1:]), layers, constant_values=1 + hidden)
    found = energies(*masked(path, wide, "vtkGhostType", flags, on_cells))
    assert_same(found, centred if on_cells else expected)

    flags[5, 6, 7] = hidden
    refused("(5, 6, 7) as hidden", *masked(path, wide, "vtkGhostType", flags, on_cells))
    flags[5, 6, 7] = 8
    refused("refined mesh", *masked(path, wide, "vtkGhostType", flags, on_cells))
    valid = FIELD[0] != FIELD[0, 1, 2, 3]
    refused("as invalid", *masked(path, FIELD, "vtkValidPointMask", valid, on_cells))
    doubted("land_mask", *masked(path, FIELD, "land_mask", valid, on_cells))
    energies(path, *UNIT, "--ignore", "land_mask")
