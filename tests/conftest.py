import shutil
import tempfile
from pathlib import Path

import hypothesis
import pytest
from django.conf import settings as django_settings
from django.db import connection, connections

from portal import rulebook
from portal.runtime.postgres import EmbeddedPostgres
from tests.world import World

hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Real PostgreSQL, from the launcher that the product uses."""
    operations = type(connection.ops)
    flush = operations.execute_sql_flush

    def flush_despite_triggers(self, statements):
        flush(self, ["SET LOCAL session_replication_role = replica", *statements])

    with pytest.MonkeyPatch.context() as patch, EmbeddedPostgres(django_settings.DATA_FOLDER).running():
        patch.setattr(operations, "execute_sql_flush", flush_despite_triggers)
        yield
        connections.close_all()


@pytest.fixture
def world(db):
    with World() as world:
        yield world


@pytest.fixture
def cro(world):
    return world.user("cro")


@pytest.fixture
def live_world(transactional_db):
    """The same, with real commits, for tests that use several connections."""
    with World() as world:
        yield world


@pytest.fixture
def scratch():
    """A folder that PostgreSQL's user can reach when the tests run as root, which pytest's own is not."""
    folder = Path(tempfile.mkdtemp(prefix="seatbook-"))
    folder.chmod(0o755)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def use_book(settings, tmp_path):
    """Switch to a rulebook that extends the built-in one with this TOML."""

    def use(toml):
        path = tmp_path / "custom.toml"
        path.write_text(f'extends = "edga-2010"\n{toml}')
        rulebook.load.cache_clear()
        settings.RULEBOOK = str(path)

    return use
