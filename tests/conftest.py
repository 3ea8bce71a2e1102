import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Site:
    """A folder of distributions that the processes started by `python` and `didp` find installed."""

    def __init__(self, folder):
        self.folder, self.paths = folder, [folder]

    def register(self, distribution, name, module, requires="didp>=0.1", path=None):
        info = self.folder / f"{distribution.replace('-', '_')}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0\nRequires-Dist: {requires}\n"
        )
        (info / "entry_points.txt").write_text(f"[didp]\n{name} = {module}\n")
        self.paths += [path] if path else []

    def install(self, distribution, name, source, requires="didp>=0.1"):
        module = distribution.replace("-", "_")
        (self.folder / f"{module}.py").write_text(source)
        self.register(distribution, name, module, requires)

    def python(self, *arguments, **options):
        # A file may be edited twice within a second, which Python's own cache would miss.
        added = {"PYTHONPATH": os.pathsep.join(map(str, self.paths)), "PYTHONDONTWRITEBYTECODE": "1"}
        options = {"cwd": self.folder, "env": os.environ | added, "timeout": 600, **options}
        return subprocess.run(
            [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
        )

    def didp(self, *arguments, **options):
        return self.python("-m", "didp", *arguments, **options)


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site").mkdir()
    return Site(tmp_path / "site")


@pytest.fixture(scope="session")
def root():
    """The top of the checkout."""
    return ROOT


@pytest.fixture(scope="session")
def code_blocks():
    """Gives (language, lines) for each fenced block of a page in docs/."""

    def read(page):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        return [
            (kind, body.splitlines()) for kind, body in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)
        ]

    return read
