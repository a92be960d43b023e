import concurrent.futures
import json
import os
import pathlib
import signal
import subprocess
import sys
import threading
import time

import pytest

import kolmo
from kolmo import _process

ENDLESS = {"method": "plain", "time": 600, "threads": 1}


def child():
    kolmo.version()
    return _process._process.child.pid


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def status(pid):
    """Returns a process's state, and the ticks of CPU that it has had. One that has gone counts as a zombie."""
    try:
        fields = pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return "Z", 0
    return fields[0], int(fields[11])


def wait_until_busy(pid):
    start = status(pid)[1]
    wait_until(lambda: status(pid)[1] > start + 5)


def is_idle(pid):
    start = status(pid)[1]
    time.sleep(0.3)
    return status(pid)[1] == start


def python(book, script):
    """Starts a Python in a group of its own, as a terminal would, and returns it with the pid of its kolmo."""
    start = f"import kolmo, os, sys, time\nbook = {book!r}\nkolmo.version()\nprint(kolmo._process._process.child.pid, flush=True)\n"
    process = subprocess.Popen(
        [sys.executable, "-W", "error::ResourceWarning", "-c", start + script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
        start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    return process, int(process.stdout.readline())


def test_threads_share_one_process_and_get_their_own_answers(book):
    def spot(spot):
        return kolmo.price(book, spot={"AAA": spot})["put"].spots["AAA"]

    pid = child()
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        endless = pool.submit(kolmo.price, book, **ENDLESS)
        try:
            wait_until_busy(pid)
            assert list(pool.map(spot, range(50, 150))) == list(range(50, 150))
            assert child() == pid
        finally:
            kolmo.close()
        assert isinstance(endless.exception(), kolmo.KolmoError)


def test_ctrl_c_stops_the_work_and_keeps_the_process(book):
    process, pid = python(book, f"""
try:
    kolmo.price(book, **{ENDLESS})
except KeyboardInterrupt:
    print(round(kolmo.price(book)["put"].price, 6), kolmo._process._process.child.pid, flush=True)
    input()""")
    with process:
        wait_until_busy(pid)
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.readline() == f"5.573526 {pid}\n"
        wait_until(lambda: is_idle(pid))
        process.communicate("\n")


def test_a_request_that_was_cut_short_spoils_no_other(book):
    child()
    _process._process.input.write(b'{"id": 99999, "args": ["pri')
    assert kolmo.price(book)["put"].price == pytest.approx(5.573526)


@pytest.mark.parametrize("ending", ["pass", "os._exit(0)", "os.kill(os.getpid(), 9)"])
def test_no_orphan(book, ending):
    process, pid = python(book, f"""
import threading
threading.Thread(target=kolmo.price, args=[book], kwargs={ENDLESS}, daemon=True).start()
if os.fork() == 0:  # this one lives on, and must not hold the pipe open
    sys.stdin.read()
    os._exit(0)
time.sleep(0.1)
{ending}""")
    with process:
        wait_until(lambda: status(pid)[0] == "Z")


def test_a_fork_gets_its_own_process(book):
    process, pid = python(book, """
if (forked := os.fork()) == 0:
    kolmo.price(book)
    print(kolmo._process._process.child.pid)
    sys.exit()
os.waitpid(forked, 0)
kolmo.price(book)
print(kolmo._process._process.child.pid)""")
    forks, parents = map(int, process.communicate()[0].split())
    assert forks != parents == pid


def test_a_dead_process_is_replaced(book):
    for _ in range(3):
        os.kill(child(), signal.SIGKILL)
        assert kolmo.price(book)["put"].price == pytest.approx(5.573526)


def test_a_death_during_a_call_is_an_error(book):
    pid = child()
    killer = threading.Thread(target=lambda: (wait_until_busy(pid), os.kill(pid, signal.SIGKILL)))
    killer.start()
    with pytest.raises(kolmo.KolmoError, match="ended with status -9"):
        kolmo.price(book, **ENDLESS)
    killer.join()
    assert child() != pid


def test_paths_follow_the_working_directory(book, tmp_path, monkeypatch):
    child()
    book["market"]["assets"] = "assets.csv"
    for spot in 90, 110:
        (tmp_path / str(spot)).mkdir()
        monkeypatch.chdir(tmp_path / str(spot))
        pathlib.Path("assets.csv").write_text(f"name,spot,vol\nAAA,{spot},0.2\n")
        pathlib.Path("-book.json").write_text(json.dumps(book))
        assert kolmo.price(book)["put"].spots == kolmo.price("-book.json")["put"].spots == {"AAA": spot}


def test_a_program_that_is_not_kolmo(book, tmp_path, monkeypatch):
    kolmo.close()
    monkeypatch.setenv("KOLMO_BINARY", str(tmp_path / "kolmo"))
    with pytest.raises(kolmo.KolmoError, match="there is no program"):
        kolmo.price(book)
    (tmp_path / "kolmo").write_text("#!/bin/sh\necho unknown command $1 >&2\nexit 2\n")
    (tmp_path / "kolmo").chmod(0o755)
    with pytest.raises(kolmo.KolmoError, match="status 2\nunknown command pipe"):
        kolmo.price(book)
