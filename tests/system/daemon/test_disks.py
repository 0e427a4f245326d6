"""A state file that is read-only, unreadable, cut short, or taken away while the daemon runs."""

import os
import resource
import shutil
import signal
import time

import pytest

from gateway import BUILD, ZHONGSHENG, Program, eventually, run

IS_ROOT = os.geteuid() == 0
# Root ignores permissions, unless it gives up the capabilities for that.
OBEYING_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if IS_ROOT else []
WITH_OWN_MOUNTS = ["unshare", "--mount", "--propagation=private"]

needs_permissions = pytest.mark.skipif(
    IS_ROOT and (not shutil.which("setpriv") or run(*OBEYING_PERMISSIONS, "true").returncode != 0),
    reason="root can't give up its capabilities here")
needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare") or run(*WITH_OWN_MOUNTS, "mount", "-t", "tmpfs", "none", "/mnt").returncode != 0,
    reason="a private mount namespace needs privileges")


@pytest.fixture
def state(tmp_path):
    # These characters have a meaning in the URIs that SQLite takes.
    return tmp_path / "state?#%41"


@pytest.fixture
def site(gateway, state):
    more = f"state_dir: '{state}'\nzones: [{{name: a, capacity: 99}}]"
    return gateway([ZHONGSHENG + ", idle: {number: 0}", ZHONGSHENG], more=more, daemon=False)


def start(site, *wrapper):
    site.daemon = Program(site.folder / "daemon.log", *wrapper, BUILD / "signbusd", "--config", site.config)
    site.json_port = site.daemon.port("json_api listens on")


def start_after_mounting(site, script, *arguments):
    """The mounts exist only for the daemon."""
    start(site, *WITH_OWN_MOUNTS, "sh", "-c", f'{script} && shift {len(arguments)} && exec "$@"', "sh", *arguments)


def beside_daemon(site, *command):
    result = run("nsenter", "--mount", f"--target={site.daemon.process.pid}", *command)
    assert result.returncode == 0, result.stderr


def kill(site):
    site.daemon.process.kill()
    site.daemon.process.wait()


def storage(site):
    status = site.call("system.info")["storage"]
    return status["state"], status.get("problem_code")


def fill(site):
    site.show("d1", {"text": "FULL"}, priority=90)
    site.show("d2", {"number": 2})
    site.call("zone.set", zone="a", free=50)
    assert "warning" not in site.call("zone.adjust", zone="a", delta=-1, key="car-1")


def fill_and_end(site, how):
    start(site)
    fill(site)
    site.daemon.process.send_signal(how)
    site.daemon.process.wait()


def release(site):
    return site.call("display.release", display="d1", priority=90)


def assert_filled(site, released):
    claims = [[claim["priority"] for claim in site.call("display.get", display=name)["claims"]] for name in ("d1", "d2")]
    assert claims == [[] if released else [90], [50]]
    assert site.call("zone.adjust", zone="a", delta=-1, key="car-1")["duplicate"]
    assert site.call("zone.get", zone="a")["free"] == 49


def assert_filled_after_kill(site, released):
    kill(site)
    start(site)
    assert storage(site) == ("ok", None)
    assert_filled(site, released)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def set_modes(state, folder, files):
    state.chmod(0o700)
    for file in state.iterdir():
        file.chmod(files)
    state.chmod(folder)


@needs_permissions
@pytest.mark.parametrize("end", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("folder, files", [(0o500, 0o400), (0o700, 0o400), (0o500, 0o600)])
def test_a_start_with_no_right_to_write_loads_the_state(site, state, end, folder, files):
    fill_and_end(site, end)
    before = contents(state)
    set_modes(state, folder, files)
    start(site, *OBEYING_PERMISSIONS)
    assert storage(site) == ("failing", "storage_failing")
    assert_filled(site, released=False)
    assert "not saved" in release(site)["warning"]
    assert contents(state) == before
    set_modes(state, 0o700, 0o600)
    assert "warning" not in site.call("zone.set", zone="a", mode="auto")
    assert_filled_after_kill(site, released=True)


@needs_mounts
@pytest.mark.parametrize("end", [signal.SIGTERM, signal.SIGKILL])
def test_a_release_holds_after_a_start_on_a_read_only_disk(site, state, end):
    fill_and_end(site, end)
    start_after_mounting(site, 'mount --bind -o ro "$1" "$1"', state)
    assert storage(site) == ("failing", "storage_failing")
    site.await_shown("d1", "FULL")
    assert_filled(site, released=False)
    beside_daemon(site, "mount", "-o", "remount,bind,rw", state)
    assert "warning" not in release(site)
    assert storage(site) == ("ok", None)
    assert_filled_after_kill(site, released=True)


@needs_permissions
@pytest.mark.parametrize("folder, files", [(0o700, 0), (0, 0o600)])
def test_a_file_that_becomes_readable_brings_back_what_nobody_changed(site, state, folder, files):
    fill_and_end(site, signal.SIGKILL)
    set_modes(state, folder, files)
    start(site, *OBEYING_PERMISSIONS)
    assert storage(site) == ("failing", "storage_failing")
    assert "not saved" in release(site)["warning"]
    set_modes(state, 0o700, 0o600)
    eventually(lambda: storage(site) == ("ok", None))
    assert_filled(site, released=True)
    assert_filled_after_kill(site, released=True)


@needs_mounts
def test_a_disk_that_is_mounted_after_the_start_brings_back_what_nobody_changed(site, state, tmp_path):
    fill_and_end(site, signal.SIGKILL)
    disk = state.rename(tmp_path / "disk")
    start(site, *WITH_OWN_MOUNTS)
    assert "warning" not in release(site)
    beside_daemon(site, "mount", "--bind", disk, state)
    eventually(lambda: site.call("zone.get", zone="a")["free"] == 49)
    assert_filled(site, released=True)
    kill(site)
    shutil.rmtree(state)
    disk.rename(state)
    assert_filled_after_kill(site, released=True)


def replace_with_older(state):
    (state.parent / "older.db").rename(state / "state.db")


LOSSES = {
    "folder removed": lambda state: shutil.rmtree(state.rename(state.with_name("gone"))),
    "folder renamed": lambda state: state.rename(state.with_name("other")),
    "file removed": lambda state: (state / "state.db").unlink(),
    "log removed": lambda state: (state / "state.db-wal").unlink(),
    "file replaced": replace_with_older,
    "file overwritten": lambda state: shutil.copy(state.parent / "older.db", state / "state.db"),
    "file emptied": lambda state: os.truncate(state / "state.db", 0),
}


@pytest.mark.parametrize("loss, then", [(loss, "a change") for loss in LOSSES]
                         + [("folder removed", "a stop"), ("folder removed", "nothing"), ("file overwritten", "nothing")])
def test_everything_is_saved_again_when_the_file_goes(site, state, loss, then):
    fill_and_end(site, signal.SIGTERM)
    shutil.copy(state / "state.db", state.parent / "older.db")
    start(site)
    release(site)
    LOSSES[loss](state)
    if then == "a change":
        assert "warning" not in site.call("zone.set", zone="a", mode="full")
    elif then == "a stop":
        assert site.daemon.stop() == 0
    else:
        site.await_log("the whole state is saved again")
    assert_filled_after_kill(site, released=True)


def test_watching_the_file_writes_nothing(site, state):
    start(site)
    fill(site)
    site.await_shown("d2", "2")
    time.sleep(0.5)
    before = {file: file.stat().st_mtime_ns for file in state.iterdir()}
    time.sleep(4.5)
    assert {file: file.stat().st_mtime_ns for file in state.iterdir()} == before


@needs_mounts
@pytest.mark.parametrize("mount", ['mount -t tmpfs none "$1"', 'mkdir "$1.real" && mount --bind "$1.real" "$1"'], ids=["disk", "bind"])
def test_an_unmounted_disk_is_reported_and_the_state_is_saved_beneath_it(site, state, mount):
    state.mkdir()
    start_after_mounting(site, mount, state)
    fill(site)
    beside_daemon(site, "umount", "--lazy", state)
    site.await_log("the whole state is saved again")
    assert storage(site) == ("ok", "state_not_kept")
    assert_filled_after_kill(site, released=False)


@needs_mounts
def test_a_read_only_disk_that_is_mounted_over_the_folder_makes_storage_fail(site, state):
    start(site, *WITH_OWN_MOUNTS)
    fill(site)
    beside_daemon(site, "mount", "-t", "tmpfs", "-o", "ro", "none", state)
    eventually(lambda: storage(site) == ("failing", "storage_failing"))
    assert "not saved" in release(site)["warning"]
    beside_daemon(site, "umount", state)
    eventually(lambda: storage(site) == ("ok", None))
    assert_filled_after_kill(site, released=True)


@pytest.mark.parametrize("end, size", [(signal.SIGTERM, 0), (signal.SIGTERM, 1), (signal.SIGTERM, 20), (signal.SIGTERM, 1024),
                                       (signal.SIGKILL, 0), (signal.SIGKILL, 1), (signal.SIGKILL, None)])
def test_a_file_that_is_cut_short_or_missing_beside_its_log_is_damaged(site, state, end, size):
    fill_and_end(site, end)
    if size is None:
        (state / "state.db").unlink()
    else:
        os.truncate(state / "state.db", size)
    before = contents(state)
    start(site)
    assert storage(site) == ("ok", "state_damaged")
    for name, data in before.items():
        assert (state / name.replace("state.db", "state.db.damaged-1")).read_bytes() == data
    fill(site)
    assert_filled_after_kill(site, released=False)


@pytest.mark.parametrize("room", [0, 600, 2048])
def test_a_full_disk_at_the_first_start_leaves_no_damaged_file(site, room):
    if room == 0 and BUILD.name == "build-threads":
        pytest.skip("TSan writes a file of its own at the start, and the limit kills it for that")
    # The limit would cut a log file short too, so the log goes through a pipe.
    start(site, "bash", "-c", f'exec prlimit --fsize={room}:unlimited "$@" 2> >(cat >&2)', "bash")
    assert resource.prlimit(site.daemon.process.pid, resource.RLIMIT_FSIZE)[0] == room
    assert storage(site) == ("failing", "storage_failing")
    kill(site)
    start(site)
    assert storage(site) == ("ok", None)


def test_a_crash_during_the_first_creation_leaves_no_damaged_file(site, state):
    state.mkdir()
    (state / "state.db.new").write_bytes(b"SQLite")
    start(site)
    assert storage(site) == ("ok", None)
    assert sorted(contents(state)) == ["state.db", "state.db-wal"]


@needs_permissions
def test_a_damaged_file_that_cannot_be_moved_is_left_alone_until_it_can(site, state):
    state.mkdir()
    (state / "state.db").write_bytes(b"junk" * 300)
    state.chmod(0o500)
    start(site, *OBEYING_PERMISSIONS)
    assert "not saved" in site.call("zone.set", zone="a", free=5)["warning"]
    assert storage(site) == ("failing", "storage_failing")
    assert "damaged" in site.call("system.info")["storage"]["problem"]
    assert contents(state) == {"state.db": b"junk" * 300}
    state.chmod(0o700)
    fill(site)
    assert storage(site) == ("ok", "state_damaged")
    assert (state / "state.db.damaged-1").read_bytes() == b"junk" * 300
    assert_filled_after_kill(site, released=False)
