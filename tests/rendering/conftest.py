import pytest


@pytest.fixture(scope="module")
def jax():
    jax = pytest.importorskip("jax")
    # These networks take longer to compile than to train.
    before = jax.config.read("jax_disable_most_optimizations")
    jax.config.update("jax_disable_most_optimizations", True)
    yield jax
    jax.config.update("jax_disable_most_optimizations", before)
