import shutil
from contextlib import contextmanager

import pytest

import db
from tests.plant import SITE
from tests.rigs.web import MARKUP, busy_day, serving


@pytest.fixture(scope="session")
def played(tmp_path_factory):
    """A folder with a site file and the store of a busy day. Users have typed markup wherever they could."""
    folder = tmp_path_factory.mktemp("web")
    (folder / "site.toml").write_text(SITE, encoding="utf-8")
    return folder, busy_day(folder / "store.db", mark=MARKUP)


@pytest.fixture(scope="session")
def day(played):
    return played[1]


@pytest.fixture(scope="session")
def serve_day(played, tmp_path_factory):
    """Serve a copy of the day's store. With a `url`, the copy is in that PostgreSQL database."""

    @contextmanager
    def serve(url=None, **settings):
        folder = tmp_path_factory.mktemp("copy")
        shutil.copytree(played[0], folder, dirs_exist_ok=True)
        if url:
            with db.Store(folder / "store.db", remember=False) as store:
                db.copy_to(store, url)
        with serving(url or folder / "store.db", folder / "site.toml", **settings) as web:
            yield web

    return serve


@pytest.fixture(scope="session")
def shared(serve_day):
    """For the tests that change nothing but keys and sign-ins."""
    with serve_day() as web:
        yield web


@pytest.fixture
def web(serve_day):
    with serve_day() as web:
        yield web


@pytest.fixture
def each_engine(serve_day, location):
    with serve_day(location if "://" in location else None) as web:
        yield web
