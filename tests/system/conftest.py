import subprocess
import sys
from pathlib import Path

import pytest

from gateway import Gateway, Program, eventually, run


def pytest_collection_modifyitems(items):
    """The tests of a group run one after another in one worker, so the groups must start first."""
    items.sort(key=lambda item: item.get_closest_marker("xdist_group") is None)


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


@pytest.fixture
def outside_device(tmp_path):
    """Runs a script in this folder at the far end of a cable, and gives the near end."""
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    processes = [subprocess.Popen(["socat", f"pty,raw,echo=0,link={ours}", f"pty,raw,echo=0,link={theirs}"])]

    def start(script):
        eventually(lambda: ours.exists() and theirs.exists())
        processes.append(Program(tmp_path / "server.log", sys.executable, "-B", Path(__file__).with_name(script), theirs).process)
        return ours

    yield start
    for process in reversed(processes):
        process.terminate()
        process.wait()


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A folder with ca, gateway and scada (signed by it), stranger and localhost, each as .pem and .key."""
    folder = tmp_path_factory.mktemp("tls")
    for name in ("ca", "stranger", "localhost", "gateway", "scada"):
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem"
        if name in ("gateway", "scada"):
            command += " -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        else:
            command += " -addext keyUsage=keyCertSign,digitalSignature"
        assert run(*command.split(), cwd=folder).returncode == 0
    return folder
