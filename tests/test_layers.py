"""The library's layers: imports run one way, and no layer reaches into another's private parts."""

import ast
import graphlib
import json
import pickle

import pytest
import yaml

import gvmlib as gvm

from .common import ROOT, average

CORE = ["_base", "_inputs", "_solver", "_results", "_studies", "_plots"]
MAY_IMPORT = {layer: CORE[:i] for i, layer in enumerate(CORE)}
MAY_IMPORT["_plots"] = ["_base", "_inputs", "_results", "_studies"]
MAY_IMPORT["_io"] = ["_base", "_inputs"]
MAY_IMPORT["likelihood"] = ["_base", "_inputs"]
MAY_IMPORT["paper"] = []
MAY_IMPORT["plots"] = ["_plots"]
MAY_IMPORT["_notebooks"] = [*CORE, "_io"]
MAY_IMPORT["notebook"] = [*CORE, "_io", "_notebooks"]
MAY_IMPORT["__init__"] = [*CORE[:-1], "_io"]
MAY_IMPORT["_kit"] = [*CORE, "_io", "_notebooks", "__init__"]
MAY_IMPORT["__main__"] = ["_kit"]
MODULES = {
    path.relative_to(ROOT / "gvmlib").with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "gvmlib").rglob("*.py")
    if ".ipynb_checkpoints" not in path.parts  # JupyterLab copies each file that it opens
}


def imports(module):
    """Yield the library's modules that one imports, inside functions too."""
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("gvmlib") for alias in node.names), module
        if not isinstance(node, ast.ImportFrom):
            continue
        assert node.level or not node.module.startswith("gvmlib"), module
        if node.level:
            base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            for alias in node.names:
                options = [(*base, alias.name), base, (*base, "__init__")]
                yield next(option for option in options if option in MODULES)


@pytest.mark.parametrize("layer", sorted({module[0] for module in MODULES}))
def test_a_layer_imports_only_those_below_it(layer):
    used = {other[0] for module in MODULES if module[0] == layer for other in imports(module)}
    assert used <= {layer, *MAY_IMPORT[layer]}


def test_no_imports_form_a_circle():
    graph = {module: set(imports(module)) for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_solver_knows_no_label_note_or_file():
    used = {other for module in MODULES if module[0] == "_solver" for other in imports(module)}
    outside = {other for other in used if other[0] != "_solver"}
    assert outside == {("_base", "checks"), ("_inputs", "covariance")}


@pytest.mark.parametrize("layer", ["_studies", "_plots", "_io", "_kit", "_notebooks", "notebook"])
def test_upper_layers_leave_private_members_alone(layer):
    def attributes(layers):
        trees = (tree for module, tree in MODULES.items() if module[0] in layers)
        return [n for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Attribute)]

    below = {node.attr for node in attributes(["_inputs", "_solver", "_results"])}
    private = {name for name in below if name.startswith("_") and not name.endswith("_")}
    reached = {node.attr for node in attributes([layer]) if ast.unparse(node.value) != "self"}
    assert "_maximum" in private and reached & private <= {"_replace"}  # of named tuples


def test_notes_know_their_kind_and_are_strings():
    notes = gvm.fit(average([0, 9], epsilon=0.6)).notes
    assert notes[0].kind.name == "RIVAL" and notes[0].startswith("A rival")
    copies = pickle.loads(pickle.dumps(notes))
    assert copies == notes and [note.kind for note in copies] == [note.kind for note in notes]
    assert yaml.safe_load(yaml.safe_dump(notes)) == json.loads(json.dumps(notes)) == list(notes)
