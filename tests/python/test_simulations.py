"""The files of simulation codes in ../shared/data, through the program and the package."""

import itertools
import json
import math
import os
import re
import runpy
import shlex
import subprocess
import warnings
from pathlib import Path

import magenergy
import numpy as np
import pytest

PROGRAM = os.path.abspath(os.environ.get("DECOMPOSE", "target/debug/decompose"))
DATA = Path(__file__).parents[3] / "shared" / "data"


def cases_in(folder):
    listed = json.loads((folder / "cases.json").read_text())
    return {case["name"]: case | {"folder": folder / case["name"]} for case in listed}


IMITATIONS, RUNS = cases_in(DATA / "simulations"), cases_in(DATA / "runs")
CASES = IMITATIONS | RUNS
assert len(CASES) == len(IMITATIONS) + len(RUNS)


def flags_of(case):
    """Each flag with its values. Files that no flag names are under the empty one."""
    flags, flag = {"": []}, ""
    for word in case["arguments"]:
        if word.startswith("--"):
            flags[flag := word] = []
        else:
            flags[flag].append(word)
    return flags


def run(case, flags):
    words = [word for flag, values in flags.items() for word in (flag, *values) if word]
    done = subprocess.run(
        [PROGRAM, "--json", *words], cwd=case["folder"], capture_output=True, text=True, check=False
    )
    assert done.returncode in (0, 1), done.stderr
    complaints = [line for line in done.stderr.splitlines() if not line.startswith("note")]
    return json.loads(done.stdout or "null"), "\n".join(complaints)


def is_right(case, found):
    expected = case.get("energies")
    error = max(abs(found[key] - value) for key, value in expected.items()) if expected else None
    return error is not None and error < 1e-5 * expected["total"]


def kinds(found):
    return {warning["kind"] for warning in found["warnings"]}


def assert_outcome(case, found, complaints):
    is_named = any(word in complaints for word in case["words"])
    match case["outcome"]:
        case "read":
            assert found and is_right(case, found), complaints
        case "read-or-refuse":
            assert is_right(case, found) if found else is_named, complaints
        case "refuse":
            assert not found and is_named, complaints
        case _:
            assert is_named, complaints


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_program(case):
    assert_outcome(case, *run(case, flags_of(case)))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_package(case):
    flags = flags_of(case)
    paths = [case["folder"] / name for name in flags.pop("") + flags.pop("--components", [])]
    keywords = {flag[2:].replace("-", "_"): (values or [True])[0] for flag, values in flags.items()}
    if "raw" in keywords:
        keywords["raw"] = keywords["raw"], json.loads(f"[{keywords.pop('shape')}]")
        keywords["spacing"] = json.loads(f"[{keywords['spacing']}]")

    found, complaints = None, ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            cube = magenergy.open(*paths, **keywords)
            found, complaints = magenergy.decompose(cube).to_dict(), "\n".join(cube.warnings)
        except (OSError, ValueError) as error:
            complaints = str(error)
    # The package names the keyword where the program names the flag.
    assert_outcome(case, found, re.sub(r"(\w+)=True", r"--\1", complaints))


@pytest.mark.parametrize("name", ["athena-bcc-only", "yt-grid"])
def test_a_plain_run_draws_no_complaint_of_its_reading(name):
    found, _ = run(RUNS[name], flags_of(RUNS[name]))
    assert kinds(found) <= {"divergence", "divergence_over_free"}


def test_athenas_means_of_two_faces_have_no_divergence():
    case = RUNS["athena-bcc-only"]
    flags = {flag: values for flag, values in flags_of(case).items() if flag != "--sampling"}
    found, _ = run(case, flags)
    assert found["divergence_fraction"] < 1e-6 and not found["warnings"]
    assert found["reading"]["sampling"] == "means_of_two_faces"


def test_the_flag_that_a_refusal_names_reads_mpi_amrvac():
    case = RUNS["amrvac-spherical"]
    assert "--cartesian-components" in run(case, flags_of(case))[1]
    assert is_right(case, run(case, flags_of(case) | {"--cartesian-components": []})[0])


OF_EACH_RUN = ("", "--components", "--sampling")
SAMPLES = {
    "GX Simulator": "gx-potential",
    "POT3D": "psi-faces",
    "MAS": "mas-native",
    "MPI-AMRVAC, spherical": "amrvac-spherical",
    "Bifrost": "bifrost-fits",
    "yt": "yt-grid",
    "DUMFRIC": "dumfric-faces",
    "Athena++": "athdf",
    "Athena++, spherical": "athena-shell-unflagged",
    "Idefix, spherical": "idefix-shell",
    "PLUTO": "pluto-h5",
    "PLUTO, on faces": "pluto-raw-faces",
    "MPI-AMRVAC": "amrvac-pieces",
    "Pencil": "pencil-ghosts",
    "openPMD 1": "openpmd",
}


@pytest.mark.parametrize("code", SAMPLES)
def test_the_command_in_the_manual(code):
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| {code} |"))
    case = CASES[SAMPLES[code]]
    own = {flag: words for flag, words in flags_of(case).items() if flag in OF_EACH_RUN}
    flags = flags_of({"arguments": shlex.split(row.split("`")[-2])}) | own

    found, complaints = run(case, flags)
    assert found, complaints
    # The imitations' energies are in erg, for gauss and cm.
    factor = 4 * math.pi if "--units" in flags and case["name"] in IMITATIONS else 1
    if code == "MAS":
        factor = 2.2068914**2 * 6.96e10**3 / (4 * math.pi)
    assert is_right(case, {key: found[key] / factor for key in case["energies"]})


# With one of these, the user vouches for another reading.
STATEMENTS = {"--periodic", "--cartesian", "--orientation", "--names", "--nodes"}


def answers(case, flags, complaints):
    """The flags that a user could add. A value that only the user can know is the right one."""
    known = flags_of(case)
    orders = ["".join(order) for order in itertools.permutations("xyz")]
    for hint in re.findall(r"\((--[^)]*)\)", complaints):
        if hint.startswith("--raw"):
            raw = {flag: known[flag] for flag in ("--raw", "--shape")}
            yield from (raw | {"--axes": [order]} for order in orders)
            continue
        for flag, *values in map(str.split, hint.split(", ")):
            if flag == "--anyway":
                continue
            if values == ["none"]:
                yield {flag: values}
            elif flag == "--periodic":
                given = set(",".join(flags.get(flag, [])).split(",")) - {""}
                for axis in "xyz" if values in ([], ["AXES"]) else values:
                    yield {flag: [",".join(sorted(given | {axis}))]}
            elif flag == "--period":
                axes = [value[0] for value in values] or "yz"
                yield from ({flag: [f"{axis}={n}"]} for axis in axes for n in (3.14159, 6.28319))
            elif flag == "--axes":
                yield from ({flag: [order]} for order in orders)
            elif flag == "--length-unit":
                yield {flag: known.get(flag, ["cm"])}
                yield {"--spacing": ["0.25,0.375,0.25"]}
            elif flag == "--spacing":
                yield {flag: ["0.25,0.375,0.25"]}
            elif flag == "--step":
                yield {flag: ["0"]}
            elif flag == "--names" and not values:
                yield from ({flag: [name]} for name in re.findall(r"(\S+) \[", complaints))
            else:
                yield {flag: values}


@pytest.mark.parametrize("case", IMITATIONS.values(), ids=IMITATIONS)
def test_no_chain_of_hints_ends_wrongly_without_a_warning(case):
    given = flags_of(case)
    waiting = [{flag: given[flag] for flag in ("", "--components") if flag in given}]
    seen, is_reached = [], False
    # A warning that the right reading draws too tells of no misreading.
    usual = kinds(run(case, given)[0]) if case["outcome"] == "read" else set()
    while waiting:
        flags = waiting.pop()
        if flags in seen:
            continue
        seen.append(flags)
        found, complaints = run(case, flags)
        if found and is_right(case, found):
            is_reached = True
        elif found and not flags.keys() & STATEMENTS - given.keys():
            assert kinds(found) - usual, (flags, complaints)
        waiting += [flags | more for more in answers(case, flags, complaints)]
    assert is_reached or case["outcome"] != "read", seen


@pytest.mark.parametrize("periodic", ["none", ("x", "y")])
def test_the_field_of_a_real_magnetogram_is_the_oracles(periodic):
    oracle = runpy.run_path(DATA.parent / "magnetogram.py")["potential_field"]
    bottom = np.load(DATA / "ar11158.npy")[2, :, :, 0].astype(float)
    heights = np.arange(30) ** 1.3
    for steps in [(1, 1), (1, 0.7)]:
        x, y = (step * np.arange(n) for n, step in zip(bottom.shape, steps, strict=True))
        found = magenergy.potential_from_bottom(
            bottom, coordinates=(x, y, heights), periodic=periodic
        )
        expected = oracle(bottom, steps, heights, periodic != "none")
        assert abs(found - expected).max() < 1e-13 * abs(bottom).max()


def test_the_energy_over_that_of_the_fourier_field():
    b = np.load(DATA / "ar11158.npy").astype(float)
    p = magenergy.potential_from_bottom(b[2, ..., 0], spacing=1, levels=56, periodic=("x", "y"))
    assert np.square(b).sum() / np.square(p).sum() == pytest.approx(1.124, abs=5e-4)
