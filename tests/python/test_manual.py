import re
from pathlib import Path

import matplotlib


def test_the_code_of_the_manual_runs(tmp_path, monkeypatch):
    paths = [Path(__file__).parents[2] / name for name in ("README.md", "docs/python.md")]
    page = "".join(path.read_text(encoding="utf-8") for path in paths)
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})  # noqa: S102
    assert (tmp_path / "free-energy.png").stat().st_size > 10_000
