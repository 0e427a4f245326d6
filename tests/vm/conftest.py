import pytest

from guest import Guest


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """A running guest with no signbus. The tests of a file share it, in their order."""
    guest = Guest(tmp_path_factory.mktemp("guest"))
    try:
        yield guest.boot()
    finally:
        guest.close()


@pytest.fixture(scope="module")
def guest(bare):
    bare.install()
    return bare
