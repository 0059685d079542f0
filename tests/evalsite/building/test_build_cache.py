from importlib.util import find_spec
from pathlib import Path

import grimp

from evalsite.building.build_cache import building_sources


def test_a_change_to_any_module_that_makes_clips_empties_the_cache():
    graph = grimp.build_graph("evalsite", "rendering", cache_dir=None)
    used = graph.find_upstream_modules("evalsite.building.build")
    assert {"evalsite.design.excerpt_schema", "rendering.clips.versions"} <= used
    assert {Path(find_spec(name).origin) for name in used} <= set(building_sources())
