"""VTK files in pieces, within one file or in one each."""

import itertools
import re

import numpy as np
import pytest
from helpers import FIELD, SPACING, SPACING_FLAG, assert_same, doubted, energies, refused
from test_vtk import KINDS, dataset, write
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLDataSetWriter

UNIT = ("--length-unit", "cm")
NAMES = dict(zip(KINDS, ["ImageData", "RectilinearGrid", "StructuredGrid"], strict=True))


def pieces(kind, on_cells, ghosts):
    """Twelve unequal ones, whose ghost cells hold nonsense."""
    whole = dataset(kind, FIELD, on_cells)
    last = whole.GetExtent()[1::2]
    cuts = [[0, 9, 30, last[0]], [0, 21, last[1]], [0, 5, last[2]]]
    for own in itertools.product(*map(itertools.pairwise, cuts)):
        piece = kind()
        piece.DeepCopy(whole)
        stored = [(max(a - ghosts, 0), min(b + ghosts, n)) for (a, b), n in zip(own, last)]
        piece.Crop([end for ends in stored for end in ends])
        if ghosts:
            flags = np.ones([b - a for a, b in stored], "u1")
            flags[tuple(slice(a - first, b - first) for (a, b), (first, _) in zip(own, stored))] = 0
            mask = numpy_to_vtk(flags.T.ravel(), deep=True)
            mask.SetName("vtkGhostType")
            piece.GetCellData().AddArray(mask)
            if on_cells:
                vtk_to_numpy(piece.GetCellData().GetArray("B"))[flags.T.ravel() == 1] = 1e9
        yield piece


def listing(kind, folder, on_cells, ghosts=0, settings=""):
    """A parallel file, and the files of its pieces."""
    paths = [
        write(folder / f"{n}.piece", piece, vtkXMLDataSetWriter, settings)
        for n, piece in enumerate(pieces(kind, on_cells, ghosts))
    ]
    extent = " ".join(f"0 {n - 1 + on_cells}" for n in FIELD.shape[1:])
    head = f'P{NAMES[kind]} WholeExtent="{extent}" Spacing="{" ".join(map(str, SPACING))}"'
    sources = "".join(f'<Piece Source="{path.name}"/>\n' for path in paths)
    main = folder / "main"
    main.write_text(
        f'<VTKFile type="P{NAMES[kind]}"><{head}>\n{sources}</P{NAMES[kind]}></VTKFile>'
    )
    return main, paths


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("on_cells", "ghosts"), [(False, 0), (False, 1), (True, 0), (True, 2)])
def test_pieces_are_joined(tmp_path, plain, kind, on_cells, ghosts):
    expected = energies(plain, *SPACING_FLAG, *["--cell-centred"] * on_cells)
    main, paths = listing(kind, tmp_path, on_cells, ghosts, "SetDataModeToBinary")
    assert_same(energies(main, *UNIT), expected)

    texts = [path.read_text() for path in paths]
    piece = re.compile("<Piece.*</Piece>", re.DOTALL)
    main.write_text(piece.sub("".join(piece.search(text)[0] for text in texts[::-1]), texts[0]))
    assert_same(energies(main, *UNIT), expected)


def test_a_missing_piece_is_named(tmp_path):
    main, paths = listing(KINDS[0], tmp_path, True)
    text = main.read_text()
    main.write_text(text.replace('<Piece Source="5.piece"/>', ""))
    refused("gap", main, *UNIT)
    main.write_text(re.sub('<Piece Source="(8|9|10|11).piece"/>', "", text))
    doubted("WholeExtent", main, *UNIT)
    main.write_text(text)
    (tmp_path / "link.vtk").symlink_to(paths[3])
    refused("input", main, *UNIT, "--write-vtk", tmp_path / "link.vtk", "--overwrite")
    paths[3].unlink()
    refused("3.piece", main, *UNIT)
