from importlib.util import find_spec
from pathlib import Path

import grimp

from rendering.base.cache import reading_sources


def test_a_change_to_any_module_that_reading_uses_empties_the_cache():
    used = grimp.build_graph("rendering", cache_dir=None).find_upstream_modules("rendering.reading")
    assert "rendering.music.velocity" in used
    assert {Path(find_spec(name).origin) for name in used} <= set(reading_sources())
