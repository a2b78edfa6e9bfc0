import ast

import pytest

from library import Library, _imports
from projects import ROOT

FILES = {
    "draw.py": "import os\nfrom unseen.plots import bars\nfrom unseen import __version__",
    "unseen/__init__.py": "from unseen.unused import everything",
    "unseen/plots/__init__.py": "",
    "unseen/plots/bars.py": (
        "from . import style\nif TYPE_CHECKING:\n    import unseen.unused\n"
        "def draw():\n    with x:\n        from ..files import write"
    ),
    "unseen/plots/style.py": "import unseen.plots.bars",
    "unseen/files.py": "",
    "unseen/unused.py": "",
    "unseen/page.html": "<p>",
}


def library(**edits):
    return Library({name: text.encode() for name, text in (FILES | edits).items()}.get)


def test_every_import_that_can_run_is_followed():
    assert set(library().files("draw.py")) == set(FILES) - {"unseen/unused.py", "unseen/page.html"}


@pytest.mark.parametrize("name", FILES)
def test_the_digest_changes_with_the_files_in_use_and_no_others(name):
    names = ("draw.py", "unseen/page.html")
    edited = library(**{name: FILES[name] + "\n# edited"})
    assert (edited.digest(*names) == library().digest(*names)) == (name == "unseen/unused.py")


def test_a_misspelt_script_is_an_error():
    with pytest.raises(FileNotFoundError, match="drew"):
        library().digest("drew.py")


def imports_in(node):
    if isinstance(node, ast.Import | ast.ImportFrom):
        start = [node.module] if isinstance(node, ast.ImportFrom) else []
        yield from (".".join([*start, alias.name]).split(".") for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child)


@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_the_imports_picked_out_of_each_file_are_those_that_python_finds(newline):
    for path in (ROOT / "workflow/scripts").rglob("*.py"):
        source = path.read_bytes().replace(b"\n", newline)
        parsed = [parts for parts in imports_in(ast.parse(source)) if parts[0] == "unseen"]
        assert list(_imports(source, [])) == parsed, path
