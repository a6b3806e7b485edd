"""A store has one holder, on file systems with locks and without."""

import errno
import fcntl
import os
import socket
import subprocess

import pytest

from arzsim import InputError
from arzsim.store.lock import locked

ME = f"process {os.getpid()} on {socket.gethostname()}"


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)


def test_the_holder_is_named_and_leaves_no_file(tmp_path):
    with locked(tmp_path / "s"), pytest.raises(InputError, match=ME), locked(tmp_path / "s"):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("nfs", [False, True])
def test_a_lock_on_a_file_that_its_last_holder_removed_does_not_count(tmp_path, monkeypatch, nfs):
    """Between one run's opening and locking the file, its holder leaves and a third run comes."""
    file, third = tmp_path / ".s.lock", []

    def flock(descriptor, operation, real=fcntl.flock):
        if not third and file.exists():
            file.rename(tmp_path / ".nfs0001") if nfs else file.unlink()
            third.append(file.open("w"))
            real(third[0], fcntl.LOCK_EX)
        real(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", flock)
    with pytest.raises(InputError, match="in use"), locked(tmp_path / "s"):
        pass
    third[0].close()


def test_without_flock_a_run_killed_on_this_machine_is_no_obstacle(tmp_path, no_flock):
    with subprocess.Popen(["true"]) as dead:
        (tmp_path / ".s.lock").write_text(f"{dead.pid}\n{socket.gethostname()}\n")
    with locked(tmp_path / "s"):
        assert (tmp_path / ".s.lock").read_text().split()[0] == str(os.getpid())
    assert list(tmp_path.iterdir()) == []


def test_without_flock_a_holder_elsewhere_is_named_with_the_file(tmp_path, no_flock):
    (tmp_path / ".s.lock").write_text("4711\nlogin2\n")
    with pytest.raises(InputError, match="4711 on login2") as refusal, locked(tmp_path / "s"):
        pass
    assert f"delete {tmp_path / '.s.lock'}" in str(refusal.value)


def test_without_flock_a_new_store_is_held_by_one_run(tmp_path, no_flock):
    with locked(tmp_path / "s"), pytest.raises(InputError, match=ME), locked(tmp_path / "s"):
        pass
    assert list(tmp_path.iterdir()) == []
