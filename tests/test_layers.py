"""The folders are layers: a module imports only from its own folder and those before it."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FAMILIES = ["_core.descent", "_core.sets", "_core.continuation"]
LAYERS = [
    *["_types", "_core.conversion", "_core.blas_int"],
    *["_core.base", "_core.problem", "_core.qp", "_core.step", "_core.sparse", *FAMILIES],
    *["_core.front", "_core.bindings"],
    *["_inputs", "_results", "_calls", "_surrogate", "_solvers", "_tools", "problems"],
]
CORE = ROOT / "src" / "moocore"
DEFINITION = re.compile(r"^cdef [^=(\n]*?(\w+)\(", re.MULTILINE)
CALL = re.compile(r"(?<![.\w])(\w+)\((?!self\b)")
IMPORT = re.compile(r"^[ \t]*from (\.+|moo\.?)([\w.]*) c?import \(?\s*(\w+)", re.MULTILINE)


def sources():
    """(module, path) for each file. A layer of the core is one module, with all that it includes.
    The C interface is installed beside the public names."""
    for path in (ROOT / "python" / "moo").rglob("*.py*"):
        if path.suffix in (".py", ".pyi"):
            yield ".".join(path.relative_to(ROOT / "python" / "moo").with_suffix("").parts), path
    for path in CORE.rglob("*.p[xy][dx]"):
        name = path.stem if path.parent == CORE or path.stem == "blas_int" else path.parent.name
        yield "capi" if path.stem == "capi" else f"_core.{name}", path


def imports(files):
    graph = {module: set() for module, _ in files}
    for module, text in files:
        for dots, name, first in IMPORT.findall(text):
            package = module.split(".")[: -len(dots)] if dots[0] == "." else []
            target = ".".join(filter(None, [*package, name]))
            stems = (f"{target}.{first}", target)
            candidates = [(stem + end).lstrip(".") for stem in stems for end in ("", ".__init__")]
            graph[module].add(next(found for found in candidates if found in graph))
    return graph


def layer(module):
    """Whatever is in no layer is a public face, and may use them all."""
    ranks = (rank for rank, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))
    return next(ranks, len(LAYERS))


def edges(graph):
    return [(module, target) for module, targets in graph.items() for target in targets]


def upward_edges(graph):
    return [(module, target) for module, target in edges(graph) if layer(target) > layer(module)]


GRAPH = imports([(module, path.read_text()) for module, path in sources()])


def test_no_import_points_upward():
    assert len(edges(GRAPH)) > 200
    assert not upward_edges(GRAPH)


def test_there_is_no_cycle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_only_a_trace_uses_another_family():
    """It begins with a descent."""
    crossing = [edge for edge in edges(GRAPH) if set(edge) <= set(FAMILIES)]
    assert crossing == [("_core.continuation", "_core.descent")]


@pytest.mark.parametrize("root", sorted(CORE.glob("*.pyx")), ids=lambda path: path.stem)
def test_a_file_of_the_core_calls_only_those_included_before_it(root):
    included = [CORE / name for name in re.findall(r'^include "(.*)"', root.read_text(), re.M)]
    assert set(included) == set(root.with_suffix("").glob("*.pyx")) - {CORE / "bindings/capi.pyx"}
    later = set()
    for path in reversed(included):
        text = path.read_text()
        assert not later & set(CALL.findall(text)), path
        later |= set(DEFINITION.findall(text))


def test_an_upward_cimport_is_seen():
    files = [("_core.base", "from .qp cimport (\n    solve,\n)"), ("_core.qp", "")]
    assert upward_edges(imports(files)) == [("_core.base", "_core.qp")]
