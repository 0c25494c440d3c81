"""The source stays easy to walk: small folders, and no large circle of imports."""

from collections import Counter
from pathlib import Path

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components

import lifeframe


def test_no_folder_is_crowded():
    files = Path(lifeframe.__file__).parent.rglob("*.py")
    sizes = Counter(file.parent for file in files if file.name != "__init__.py")
    assert [folder for folder, size in sizes.items() if size > 15] == []


def test_no_circle_of_imports_has_more_than_three_files():
    graph = grimp.build_graph("lifeframe", cache_dir=None)
    modules = sorted(graph.modules)
    imported = map(graph.find_modules_directly_imported_by, modules)
    edges = [[int(other in own) for other in modules] for own in imported]
    circles = connected_components(np.array(edges), connection="strong")[1].tolist()
    assert [m for m, c in zip(modules, circles, strict=True) if circles.count(c) > 3] == []
