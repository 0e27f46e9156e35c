import numpy as np
import pytest
from helpers import (
    FIELD,
    NODES,
    SPACING,
    SPACING_FLAG,
    assert_same,
    energies,
    refused,
    run,
    write_netcdf,
)
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import (
    vtkBitArray,
    vtkDataArray,
    vtkLookupTable,
    vtkPoints,
    vtkStringArray,
)
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkRectilinearGrid, vtkStructuredGrid
from vtkmodules.vtkIOLegacy import vtkDataSetReader, vtkDataSetWriter, vtkStructuredPointsWriter
from vtkmodules.vtkIOXML import vtkXMLDataSetWriter

KINDS = [vtkImageData, vtkRectilinearGrid, vtkStructuredGrid]
STYLES = [
    (vtkDataSetWriter, "SetFileTypeToASCII"),
    (vtkDataSetWriter, "SetFileTypeToBinary"),
    (vtkXMLDataSetWriter, "SetDataModeToAscii"),
    (vtkXMLDataSetWriter, "SetDataModeToBinary"),
    (vtkXMLDataSetWriter, "SetDataModeToBinary SetCompressorTypeToNone SetHeaderTypeToUInt64"),
    (vtkXMLDataSetWriter, "SetDataModeToAppended SetByteOrderToBigEndian"),
    (vtkXMLDataSetWriter, "EncodeAppendedDataOff SetCompressorTypeToLZ4"),
    (vtkXMLDataSetWriter, "EncodeAppendedDataOff SetCompressorTypeToNone"),
]


def dataset(kind, field, on_cells=False):
    nodes = [h * np.arange(n + on_cells) for h, n in zip(SPACING, field.shape[1:], strict=True)]
    grid = kind()
    grid.SetDimensions(*map(len, nodes))
    if kind is vtkImageData:
        grid.SetSpacing(SPACING)
    elif kind is vtkRectilinearGrid:
        for letter, line in zip("XYZ", nodes, strict=True):
            getattr(grid, f"Set{letter}Coordinates")(numpy_to_vtk(line, deep=True))
    else:
        positions = np.array(np.meshgrid(*nodes, indexing="ij")).T.reshape(-1, 3)
        grid.SetPoints(vtkPoints())
        grid.GetPoints().SetData(numpy_to_vtk(positions, deep=True))
    array = numpy_to_vtk(field[::-1].T.reshape(-1, 3), deep=True)
    array.SetName("B")
    for n, name in enumerate("ZYX"):
        array.SetComponentName(n, name)
    (grid.GetCellData() if on_cells else grid.GetPointData()).SetVectors(array)
    return grid


def write(path, grid, kind, settings):
    writer = kind()
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    for setting in settings.split():
        getattr(writer, setting)()
    assert writer.Write()
    return path


def read(path):
    reader = vtkDataSetReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("on_cells", [False, True])
def test_every_way_to_save_a_grid(path, plain, kind, on_cells):
    expected = energies(plain, *SPACING_FLAG, *["--cell-centred"] * on_cells)
    for style in STYLES:
        write(path, dataset(kind, FIELD, on_cells), *style)
        assert_same(energies(path, "--length-unit", "cm"), expected)


def strings(name, texts):
    array = vtkStringArray()
    array.SetName(name)
    for text in texts:
        array.InsertNextValue(text)
    return array


def test_all_that_may_lie_beside_the_field(path):
    field = FIELD[:, :7, :6, :5]
    count = field[0].size
    write(path, dataset(vtkImageData, field), *STYLES[1])
    expected = energies(path, "--length-unit", "cm")

    def numbers(name, components, kind):
        array = numpy_to_vtk(np.arange(count * components).reshape(count, -1).astype(kind), True)
        array.SetName(name)
        return array

    image = dataset(vtkImageData, field)
    image.SetExtent(3, 9, -2, 3, 1, 5)
    data = image.GetPointData()
    data.SetScalars(numbers("colours", 3, "u1"))
    data.SetTensors(numbers("stress", 6, "f4"))
    data.SetTCoords(numbers("texture", 2, "f8"))
    data.SetPedigreeIds(strings("origin", ["a b", "", "c" * 70, "d" * 20_000, "%"] * (count // 5)))
    bits = vtkBitArray()
    bits.SetName("bits")
    for n in range(count):
        bits.InsertNextValue(n % 3 == 0)
    data.AddArray(bits)
    image.GetCellData().SetScalars(numpy_to_vtk(np.arange(120.0), deep=True))
    table = vtkLookupTable()
    table.Build()
    image.GetCellData().GetScalars().SetLookupTable(table)
    image.GetFieldData().AddArray(strings("length_unit", ["cm"]))
    for style in [*STYLES[:2], (vtkStructuredPointsWriter, "WriteExtentOn")]:
        assert_same(energies(write(path, image, *style)), expected)
    # VTK's XML writer crashes on those long strings.
    data.RemoveArray("origin")
    for style in STYLES[2:]:
        assert_same(energies(write(path, image, *style)), expected)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_units_labels(path, expected, kind):
    grid = dataset(kind, FIELD)
    if kind is vtkStructuredGrid:
        lengths = [grid.GetPoints().GetData()]
    else:
        lengths = [grid.GetXCoordinates(), grid.GetYCoordinates(), grid.GetZCoordinates()]
    for array, unit in [(grid.GetPointData().GetVectors(), "Wb m-2"), *[(x, "m") for x in lengths]]:
        array.GetInformation().Set(vtkDataArray.UNITS_LABEL(), unit)
    for style in STYLES:
        assert_same(energies(write(path, grid, *style)), 1e14 * expected)


def test_what_is_not_read_is_named(path):
    image = dataset(vtkImageData, FIELD)
    refused("LZMA", write(path, image, vtkXMLDataSetWriter, "SetCompressorTypeToLZMA"))
    path.write_text('<VTKFile type="vtkOverlappingAMR"><vtkOverlappingAMR/></VTKFile>')
    refused("refined mesh", path)
    bent = dataset(vtkStructuredGrid, FIELD)
    bent.GetPoints().SetPoint(77, 1e9, 1e9, 1e9)
    refused("rectilinear", write(path, bent, *STYLES[1]))


def divergence(field, nodes):
    return sum(np.gradient(field[a], nodes[a], axis=a, edge_order=2) for a in range(3))


def test_written_files_open_in_numpy_and_vtk(tmp_path):
    nodes = [NODES[0], NODES[1], NODES[2] * (1 + NODES[2] / 1e9)]
    source = write_netcdf(tmp_path / "stretched.nc", "NETCDF4", nodes=nodes)
    outputs = ["--write-cleaned", tmp_path / "clean.npy", "--write-vtk", tmp_path / "cube.vtk"]
    before = energies(source, *outputs, "--vtk-with", "current,parts")
    assert_same(energies(tmp_path / "cube.vtk"), before)

    cleaned, charges = np.load(tmp_path / "clean.npy"), divergence(FIELD, nodes)
    assert cleaned.dtype == np.float64 and np.array_equal(cleaned[:2], FIELD[:2])
    assert np.abs(divergence(cleaned, nodes)[..., 1:]).max() < 1e-12 * np.abs(charges).max()

    grid = read(tmp_path / "cube.vtk")
    for letter, expected in zip("XYZ", nodes, strict=True):
        assert_same(vtk_to_numpy(getattr(grid, f"Get{letter}Coordinates")()), expected)

    def array(name):
        return vtk_to_numpy(grid.GetPointData().GetArray(name)).ravel()

    assert_same(array("B"), FIELD.T.ravel())
    assert_same(array("div_B"), charges.T.ravel())
    assert_same(array("potential") + array("current"), array("B"))
    curl_x = divergence([0 * FIELD[0], FIELD[2], -FIELD[1]], nodes)
    assert_same(array("curl_B")[::3], curl_x.T.ravel())


def test_a_shell_is_closed_and_its_vectors_are_cartesian(tmp_path):
    lines = {"r": np.linspace(1, 2, 7), "theta": np.linspace(0, np.pi, 9)}
    lines["phi"] = np.arange(12) * np.pi / 6
    _, theta, phi = np.meshgrid(*lines.values(), indexing="ij")
    along_x = {"br": np.sin(theta) * np.cos(phi), "bt": np.cos(theta) * np.cos(phi)}
    np.savez(tmp_path / "shell.npz", **lines, **along_x, bp=-np.sin(phi))
    flags = ["--spherical", "--periodic", "phi", "--length-unit", "cm"]
    assert run(tmp_path / "shell.npz", *flags, "--write-vtk", tmp_path / "s.vtk").returncode == 0

    grid = read(tmp_path / "s.vtk")
    points = vtk_to_numpy(grid.GetPoints().GetData()).reshape(13, 9, 7, 3)
    assert_same(np.linalg.norm(points, axis=-1), lines["r"])
    assert_same(points[-1], points[0])
    assert_same(vtk_to_numpy(grid.GetPointData().GetArray("B")), np.array([1, 0, 0]))
