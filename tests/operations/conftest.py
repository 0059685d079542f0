"""Real servers, killed and starved. `make test-operations` runs these."""

import pytest

from tests import postgres
from tests.installation import Installation


@pytest.fixture
def postgresql():
    if postgres.programs() is None:
        pytest.skip("PostgreSQL is not installed")
    with postgres.running() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    """The PostgreSQL server, or None."""
    return request.getfixturevalue("postgresql") if request.param == "postgresql" else None


@pytest.fixture
def install(tmp_path):
    def installation(name="site", database=None, **environment):
        url = postgres.new_database(database.url) if database else ""
        defaults = {"DATABASE_URL": url, "RECITAL_SYNTHESISER": "midirenderer"}
        return Installation(tmp_path / name, **defaults | environment)

    return installation
