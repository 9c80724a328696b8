"""The folders are layers: a module imports only from its own folder and those before it."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
FAMILIES = ["_core.descent", "_core.sets", "_core.continuation"]
LAYERS = [
    "_types",
    *["_core.base", "_core.problem", "_core.qp", "_core.step", "_core.sparse", *FAMILIES],
    *["_core.front", "_core.bindings"],
    *["_inputs", "_results", "_surrogate", "_solvers", "_tools", "problems"],
]
# A trace begins with a descent, for which it needs that family's workspace and entry point.
FACES = {"_core.descent.state", "_core.descent.descent"}
IMPORT = re.compile(r"^[ \t]*from (\.+|moo\.?)([\w.]*) c?import \(?\s*(\w+)", re.MULTILINE)


def sources():
    """(module, path) for each file. The C interface is installed beside the public names."""
    for folder, prefix in (("python/moo", ()), ("src/moocore", ("_core",))):
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".py", ".pyi", ".pyx", ".pxd"):
                parts = path.relative_to(ROOT / folder).with_suffix("").parts
                yield "capi" if path.stem == "capi" else ".".join(prefix + parts), path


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
    assert len(edges(GRAPH)) > 300
    assert not upward_edges(GRAPH)


def test_there_is_no_cycle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_no_family_uses_the_insides_of_another():
    families = {layer(name) for name in FAMILIES}
    crossing = [e for e in edges(GRAPH) if len({*map(layer, e)} & families) == 2]
    assert not [(module, target) for module, target in crossing if target not in FACES]


def test_an_upward_cimport_is_seen():
    files = [("_core.base.low", "from ..qp.high cimport (\n    solve,\n)"), ("_core.qp.high", "")]
    assert upward_edges(imports(files)) == [("_core.base.low", "_core.qp.high")]
