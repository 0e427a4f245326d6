"""Being installed: by CMake, and by dpkg in a scratch root."""

import subprocess

import pytest

from gateway import BUILD, ROOT, run

pytestmark = [
    pytest.mark.skipif(BUILD.name != "build", reason="only the release build is installed"),
    pytest.mark.xdist_group("writes-to-the-build"),
]

CONFIG = "etc/signbus/signbus.yaml"
DEFAULT = (ROOT / "packaging/default.yaml").read_bytes()
# Releases 0.1.0 and 0.2.0 both shipped this file as a conffile.
RELEASED = (ROOT / "tests/fixtures/released-conffile.yaml").read_bytes()
EDITED = RELEASED + "# 车位\r\nzones: [{name: a, capacity: 9}]\n".encode()


def build_package(tree):
    package = tree.with_name(tree.name + ".deb")
    made = run("dpkg-deb", "--root-owner-group", "-Znone", "--build", tree, package, umask=0o022)
    assert made.returncode == 0, made.stderr
    return package


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    assert run("cpack", "-B", folder, cwd=BUILD).returncode == 0
    return next(folder.glob("signbus_*.deb"))


@pytest.fixture(scope="module")
def later_package(package, tmp_path_factory):
    """Our package, with a higher version and another default config."""
    tree = tmp_path_factory.mktemp("later") / "signbus"
    assert run("dpkg-deb", "--raw-extract", package, tree, umask=0o022).returncode == 0
    control = tree / "DEBIAN/control"
    control.write_text(control.read_text().replace("Version: ", "Version: 1:"))
    (tree / "DEBIAN/md5sums").unlink()
    (tree / "usr/share/signbus/default.yaml").write_bytes(DEFAULT + b"# A later default.\n")
    return build_package(tree)


def released_package(folder, version):
    """A package with a release's conffile. It lacks the release's scripts, which would change this machine."""
    tree = folder / "released"
    for name, data in {
        CONFIG: RELEASED,
        "DEBIAN/conffiles": f"/{CONFIG}\n".encode(),
        "DEBIAN/control": f"Package: signbus\nVersion: {version}\nArchitecture: all\nMaintainer: signbus\nDescription: a release\n".encode(),
    }.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_bytes(data)
    (tree / "DEBIAN").chmod(0o755)
    return build_package(tree)


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root/var/lib/dpkg").mkdir(parents=True)
    (tmp_path / "root/etc").mkdir()
    (tmp_path / "root/etc/hostname").touch()
    return tmp_path / "root"


def dpkg(root, *action):
    """With no input, dpkg fails if it has a question to ask."""
    forced = "--force-script-chrootless,not-root,bad-path,depends,unsafe-io"
    result = run("dpkg", f"--root={root}", f"--log={root.parent}/dpkg.log", forced, *action, stdin=subprocess.DEVNULL)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def config_files(root):
    return {file.name: file.read_bytes() for file in (root / CONFIG).parent.iterdir()}


def test_an_installed_copy_is_whole_and_keeps_its_config(tmp_path):
    config = tmp_path / "etc/signbus/signbus.yaml"
    assert run("cmake", "--install", BUILD, "--prefix", tmp_path).returncode == 0
    assert run(tmp_path / "bin/signbusd", "--config", config, "--check").returncode == 0
    config.write_text("version: 1\n")
    run("cmake", "--install", BUILD, "--prefix", tmp_path)
    assert config.read_text() == "version: 1\n"
    verify = run("systemd-analyze", "verify", "--man=no", tmp_path / "lib/systemd/system/signbusd.service")
    assert "signbus" not in verify.stderr
    assert (tmp_path / "lib/signbus/signbus-multipart.so").exists()
    assert len(list(tmp_path.glob("share/man/man?/*.gz"))) == 3


def test_the_package_names_its_libraries(package):
    depends = run("dpkg-deb", "--field", package, "Depends").stdout
    assert all(library in depends for library in ("libcctz", "libmodbus5", "libpoconet", "libsqlite3-0", "libssl3", "libyaml-cpp"))


def test_a_new_site_gets_the_default_and_keeps_its_edits_until_a_purge(root, package, later_package):
    dpkg(root, "--install", package)
    assert config_files(root) == {"signbus.yaml": DEFAULT}
    assert (root / CONFIG).stat().st_mode & 0o777 == 0o644
    (root / CONFIG).write_bytes(EDITED)
    (root / "var/lib/signbus").mkdir()
    (root / "var/lib/signbus/state.db").touch()
    for action in (["--install", later_package], ["--remove", "signbus"], ["--install", later_package]):
        dpkg(root, *action)
        assert config_files(root) == {"signbus.yaml": EDITED}
        assert (root / "var/lib/signbus/state.db").exists()
    dpkg(root, "--purge", "signbus")
    assert list(root.rglob("*signbus*")) == []


@pytest.mark.parametrize("version, config, removed", [
    ("0.1.0", EDITED, False), ("0.2.0", EDITED, False), ("0.2.0", RELEASED, False), ("0.2.0", EDITED, True),
], ids=["0.1.0-edited", "0.2.0-edited", "0.2.0-unedited", "0.2.0-removed"])
def test_an_upgrade_from_a_release_asks_nothing_and_keeps_the_config(root, tmp_path, package, later_package, version, config, removed):
    assert DEFAULT != RELEASED
    dpkg(root, "--install", released_package(tmp_path, version))
    (root / CONFIG).write_bytes(config)
    (root / CONFIG).chmod(0o640)
    if removed:
        dpkg(root, "--remove", "signbus")
    for action in (["--install", package], ["--install", later_package], ["--remove", "signbus"]):
        assert "/etc/signbus" not in dpkg(root, *action)
        assert config_files(root) == {"signbus.yaml": config}
        assert (root / CONFIG).stat().st_mode & 0o777 == 0o640
    dpkg(root, "--purge", "signbus")
    assert list(root.rglob("*signbus*")) == []


def test_a_link_to_a_config_that_is_absent_is_not_replaced(root, package):
    (root / CONFIG).parent.mkdir()
    (root / CONFIG).symlink_to("../../mnt/site.yaml")
    dpkg(root, "--install", package)
    assert (root / CONFIG).is_symlink() and not (root / CONFIG).exists()


def test_a_purge_leaves_the_other_files_of_the_site(root, package):
    dpkg(root, "--install", package)
    (root / CONFIG).with_name("parking.token").write_bytes(b"secret")
    dpkg(root, "--purge", "signbus")
    assert config_files(root) == {"parking.token": b"secret"}
