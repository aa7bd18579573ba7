import shutil
import tempfile
from pathlib import Path

import pytest

from harness.cluster import Postgres
from harness.daemon import Daemon, settings
from harness.delegation import serving_site
from harness.lab import Lab
from harness.site import Site
from harness.web import ScriptedServer


def open_directory():
    """Servers and validators drop privileges, so they cannot enter pytest's own directories."""
    path = Path(tempfile.mkdtemp(prefix="rpki-press-"))
    path.chmod(0o755)
    return path


@pytest.fixture
def scratch():
    path = open_directory()
    yield path
    shutil.rmtree(path)


@pytest.fixture
def site(scratch):
    return Site(scratch / "site")


@pytest.fixture
def published(site):
    site.declare()
    site.run("apply")
    return site


@pytest.fixture
def daemon(site):
    site.declare(settings=settings())
    site.run("apply")
    with Daemon(site) as running:
        yield running


@pytest.fixture
def registry(scratch):
    site = serving_site(scratch / "registry")
    with Daemon(site) as site.daemon:
        yield site


@pytest.fixture(scope="session")
def lab():
    if not Lab.is_isolated():
        pytest.skip("needs a network namespace: run it through scripts/isolated")
    path = open_directory()
    with Lab(path) as running:
        yield running
    shutil.rmtree(path)


@pytest.fixture(scope="module")
def postgres():
    path = open_directory()
    with Postgres(path) as server:
        yield server
    shutil.rmtree(path)


@pytest.fixture
def web(lab):
    with ScriptedServer(lab) as server:
        yield server


@pytest.fixture(scope="session")
def samples():
    path = Path(__file__).resolve().parents[2] / "shared" / "samples"
    if not path.is_dir():
        pytest.skip("no samples")
    return path
