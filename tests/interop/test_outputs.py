"""No slip of the hand loses a file."""

import os
import signal
import stat
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import PROGRAM

COMMAND = [os.path.abspath(PROGRAM), "--spacing", "1"]


@pytest.fixture(autouse=True)
def cubes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        np.save(name, np.ones((3, 6, 7, 8)))


def call(*words):
    return subprocess.run([*COMMAND, *words], capture_output=True, text=True, check=False)


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def refused(cause, *words):
    """Before any cube is read, which would leave a note."""
    before = contents()
    done = call(*words)
    assert done.returncode == 1 and not done.stdout and contents() == before
    assert done.stderr.startswith("error") and cause in done.stderr, done.stderr


def test_a_flag_without_its_name_does_not_take_a_cube():
    refused("must end in .svg", "--plot", "a.npy", "b.npy", "c.npy")
    refused("must end in .vtk", "--write-vtk", "a.npy", "b.npy", "--overwrite")
    refused("--overwrite", "--write-potential", "a.npy", "b.npy")
    refused("--overwrite", "--write-cleaned", "a.npy", "b.npy")
    refused("is the input", "a.npy", "--compare", "b.npy", "--write-cleaned", "b.npy")
    os.symlink("a.npy", "link.svg")
    refused("--overwrite", "--plot", "link.svg", "b.npy")


def test_what_cannot_be_written_is_known_at_once():
    refused("No such file", "a.npy", "--plot", "absent/page.svg")
    os.mkdir("folder.vtk")
    refused("not a regular file", "a.npy", "--write-vtk", "folder.vtk", "--overwrite")
    Path("page.svg").write_text("old")
    for flag, name in (("--write-potential", "b.npy"), ("--plot", "page.svg")):
        os.chmod(name, 0o444)
        refused("read-only", "a.npy", flag, name, "--overwrite")


def test_a_file_that_is_replaced_keeps_its_permissions():
    for name, flags in (("page.svg", ["--plot"]), ("b.npy", ["--overwrite", "--write-potential"])):
        Path(name).write_text("old")
        os.chmod(name, 0o600)
        assert call("a.npy", *flags, name).returncode == 0
        assert stat.S_IMODE(os.stat(name).st_mode) == 0o600 and os.stat(name).st_size > 1000


def is_writing(process):
    """Whether it has a file open that is no cube and has grown."""
    try:
        held = (path for path in Path(f"/proc/{process.pid}/fd").iterdir() if path.is_file())
        return any(path.resolve().suffix != ".npy" and path.stat().st_size > 1e5 for path in held)
    except OSError:
        return False


def test_an_interrupt_leaves_no_temporary_file():
    np.save("a", np.ones((3, 100, 100, 100), "f4"))
    Path("out.vtk").write_text("old")
    before = contents()
    words = ["a.npy", "--write-vtk", "out.vtk", "--vtk-with", "parts", "--overwrite"]
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not is_writing(process):
            time.sleep(0.001)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == -signal.SIGTERM and contents() == before


@pytest.mark.parametrize(("closed", "other"), [("stdout", "stderr"), ("stderr", "stdout")])
def test_a_closed_pipe_ends_it_quietly(closed, other):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {closed: writer, other: subprocess.PIPE}
    done = subprocess.run([*COMMAND, "a.npy", "b.npy"], text=True, check=False, **streams)
    os.close(writer)
    assert done.returncode == -signal.SIGPIPE and "pipe" not in getattr(done, other).lower()
