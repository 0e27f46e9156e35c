"""Checks `decompose` against files that NumPy, h5py, netCDF4, astropy and VTK write or read."""

import numpy as np
import pytest
from helpers import FIELD, SPACING_FLAG, energies


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "cube.npy"
    np.save(path, FIELD)
    return path


@pytest.fixture(scope="session")
def expected(plain):
    return energies(plain, *SPACING_FLAG)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cube"
