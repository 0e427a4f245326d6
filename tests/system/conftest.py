import pytest

from gateway import Gateway


@pytest.fixture
def gateway(tmp_path):
    """Starts the simulator and the daemon: gateway(displays, bus=..., more=...)."""
    started = []

    def start(*args, **kwargs):
        folder = tmp_path / str(len(started))
        folder.mkdir()
        started.append(Gateway(folder))
        return started[-1].start(*args, **kwargs)

    yield start
    statuses = [one.stop() for one in started]
    assert all(status == 0 for status in statuses), started[-1].log()
