"""A program written against a release keeps working. tests/stored/api.json records what it may use."""

import ast
import json

import pytest
from surface import MODULES, RECORD, breaks, surface


def test_the_api_is_as_recorded():
    recorded, current = json.loads(RECORD.read_text()), surface()
    assert breaks(recorded, current) == []
    assert current == recorded, "record what is added with: python tests/support/surface.py"


@pytest.mark.parametrize(
    ("parameters", "broken"),
    [
        (["a", "b=1", "d=0", "keyword c=2", "keyword e=0"], False),
        (["b=1", "keyword c=2"], True),
        (["a", "d=0", "b=1", "keyword c=2"], True),
        (["a", "b=3", "keyword c=2"], True),
        (["a", "b=1"], True),
        (["a", "b=1", "keyword c=2", "keyword e"], True),
    ],
)
def test_only_an_optional_addition_is_no_break(parameters, broken):
    then = {"f": ["a", "b=1", "keyword c=2"]}
    assert breaks(then, {"f": parameters}) == ["f"] * broken
    assert breaks(then, {}) == ["f"]


def test_the_manual_lists_the_public_modules(root):
    page = (root / "docs" / "library.md").read_text("utf-8")
    assert [module for module in MODULES if f"`{module}`" not in page] == []


def test_the_plugins_use_only_what_is_public_or_meant_for_them(root):
    public = json.loads(RECORD.read_text())
    used = set()
    for file in [*root.glob("plugins/*/src/**/*.py"), *root.glob("examples/*.py")]:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "didp":
                used |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert "didp.Model" in used
    assert [name for name in used if name not in public and not name.startswith("didp._shared.")] == []


def test_the_public_modules_are_attributes_of_the_package(site):
    code = (
        "import didp; didp.testing.check_model, didp.plotting.save, didp.random.Random, didp.formats.Tokens"
    )
    assert site.python("-c", code).stderr == ""
