import gzip

import numpy as np
from astropy.io import fits
from helpers import FIELD, SPACING, SPACING_FLAG, assert_same, energies, refused


def test_an_archive_with_other_entries(tmp_path, expected):
    np.savez(tmp_path / "cube.npz", np.asfortranarray(FIELD), note="a string", step=3, empty=[])
    assert_same(energies(tmp_path / "cube.npz", *SPACING_FLAG), expected)


def images(kind=fits.ImageHDU):
    for name, values in zip("XYZ", FIELD, strict=True):
        image = kind(np.ascontiguousarray(values.T), name=f"B{name}")
        for n, step in enumerate(SPACING, 1):
            image.header.update({f"CDELT{n}": step / 1e5, f"CUNIT{n}": "km"})
        yield image


def test_fits_extensions_and_packed_components(tmp_path, expected):
    fits.HDUList([fits.PrimaryHDU(), *images()]).writeto(tmp_path / "all.fits")
    assert_same(energies(tmp_path / "all.fits"), expected)

    paths = [tmp_path / f"{n}.fits.gz" for n in range(3)]
    for path, image in zip(paths, images(), strict=True):
        image.scale("int16", bscale=0.125, bzero=16)
        with gzip.open(path, "wb") as file:
            fits.HDUList([fits.PrimaryHDU(), image]).writeto(file)
    assert_same(energies("--components", *paths), expected)


def test_tile_compression_is_named(path):
    fits.HDUList([fits.PrimaryHDU(), *images(fits.CompImageHDU)]).writeto(path)
    refused("funpack", path)
