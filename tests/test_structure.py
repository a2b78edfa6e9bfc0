"""What keeps the library easy to find one's way in. import-linter checks its layers."""

import ast
import pickle
import re
from collections import Counter

from projects import ROOT
from unseen.core.coded_warnings import CodedWarning

SCRIPTS = ROOT / "workflow/scripts"
NODES = {file: list(ast.walk(ast.parse(file.read_text()))) for file in SCRIPTS.glob("*/**/*.py")}


def test_a_class_name_has_one_meaning():
    names = Counter(n.name for node in NODES.values() for n in node if isinstance(n, ast.ClassDef))
    assert [name for name, uses in names.items() if uses > 1 and not name.startswith("_")] == []


def test_a_job_that_an_edit_to_a_plot_leaves_alone_imports_no_plot():
    """Their rules depend on all of the library but `report`."""
    names = "read_survey", "read_groups", "keep_survey", "estimate", "fit_survey", "compare_strata"
    files = [*(SCRIPTS / f"{name}.py" for name in names), *SCRIPTS.glob("unseen/project/*.py")]
    assert [file for file in files if "unseen.report" in file.read_text()] == []


def test_every_warnings_code_is_documented():
    codes = {"uncoded", "note"}
    for nodes in NODES.values():
        text = ast.unparse(nodes[0])
        for call in (node for node in nodes if isinstance(node, ast.Call)):
            if re.fullmatch(
                r"CodedWarning|Question|.*log\.(warn|ask)|_?ask_\w+", ast.unparse(call.func)
            ):
                first = call.args[0]
                if isinstance(first, ast.Constant):
                    codes.add(first.value)
                elif isinstance(first, ast.Name) and first.id.isupper():
                    codes.add(re.search(rf"(?m)^{first.id} = '(.*)'", text)[1])
    documented = re.findall(r"(?m)^\| `([\w-]+)` \|", (ROOT / "docs/warnings.md").read_text())
    assert sorted(documented) == sorted(codes)


def test_a_warning_is_text_that_keeps_its_code():
    warning = pickle.loads(pickle.dumps(CodedWarning("kind", "Words.")))
    assert (warning, warning.code) == ("Words.", "kind")


def test_a_function_that_another_package_calls_describes_its_parameters():
    def package(module):
        return module.split(".")[:2]

    modules = {".".join(file.relative_to(SCRIPTS).with_suffix("").parts): file for file in NODES}
    called = {
        (node.module, name.name)
        for module, file in modules.items()
        for node in NODES[file]
        if isinstance(node, ast.ImportFrom) and package(node.module) != package(module)
        for name in node.names
    }
    undescribed = [
        f"{module}.{function.name}: {parameter.arg}"
        for module, file in modules.items()
        for function in NODES[file][0].body
        if isinstance(function, ast.FunctionDef) and module.startswith("unseen.")
        if (module, function.name) in called or (module == "unseen.api" and function.name[0] != "_")
        for parameter in ast.walk(function.args)
        if isinstance(parameter, ast.arg)
        if not re.search(
            rf"(?m)`{parameter.arg}`|^(\w+, )*\**{parameter.arg}(, \w+)*$",
            ast.get_docstring(function) or "",
        )
    ]
    assert called and undescribed == []
