"""The one `kolmo pipe` process that all calls share."""

import atexit
import contextlib
import itertools
import json
import os
import queue
import shutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator
from typing import Any

from ._errors import KolmoError

Message = dict[str, Any]


def find_binary() -> str:
    """Return the one that KOLMO_BINARY names, or else the wheel's own, or else the one on the PATH."""
    own = os.path.join(os.path.dirname(__file__), "bin", "kolmo.exe" if sys.platform == "win32" else "kolmo")
    name = os.environ.get("KOLMO_BINARY") or (own if os.path.exists(own) else "kolmo")
    found = shutil.which(name)
    if found is None:
        raise KolmoError(f"there is no program {name!r}: install kolmo's wheel, put kolmo on the PATH, or give its path in KOLMO_BINARY")
    return os.path.abspath(found)


class Process:
    """A child process, and a thread that deals its replies out to the calls.

    Ctrl-C never interrupts that thread, so no reply is ever half read. The pipes
    have no buffers, whose locks a fork could leave held. The child ends when its
    input does, and so cannot outlive Python, however that ends.
    """

    def __init__(self) -> None:
        binary = find_binary()
        # A group of its own keeps a terminal's Ctrl-C from the child, and the root folder keeps it from holding ours.
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        try:
            self.child = subprocess.Popen(
                [binary, "pipe"], bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                cwd=os.path.abspath(os.sep), start_new_session=True, creationflags=flags,
            )
        except OSError as error:
            raise KolmoError(f"{binary} cannot be started: {error}") from error
        assert self.child.stdin and self.child.stdout
        self.input, self.output = self.child.stdin, self.child.stdout
        # It is reentrant because the collector may finish a call, which sends, in the midst of another's sending.
        self.writing = threading.RLock()
        self.unsent: deque[bytes] = deque()
        self.sending = False
        self.calls: dict[int, queue.SimpleQueue[Message | None]] = {}
        self.ended = self.inherited = False
        self.last_words: list[str] = []
        threading.Thread(target=self.read, name="kolmo", daemon=True).start()

    def read(self) -> None:
        try:
            pending = bytearray()
            while chunk := self.output.read(1 << 16):
                pending += chunk
                if b"\n" in chunk:
                    *lines, pending = pending.split(b"\n")
                    for line in lines:
                        self.deal(line)
        finally:
            self.ended = True
            for replies in list(self.calls.values()):
                replies.put(None)
            self.output.close()

    def deal(self, line: bytearray) -> None:
        try:
            reply = json.loads(line)
            replies = self.calls.get(reply["id"])
        except (ValueError, KeyError, TypeError):  # a crash, or a program that is not this kolmo
            if len(self.last_words) < 20:
                self.last_words.append(line.decode(errors="replace"))
        else:
            if replies is not None:
                replies.put(reply)

    def send(self, message: Message) -> None:
        # The first newline ends any line that Ctrl-C has cut short.
        line = f"\n{json.dumps(message)}\n".encode()
        if self.inherited:
            return
        with self.writing:
            self.unsent.append(line)
            if self.sending:
                return
            try:
                self.sending = True
                while self.unsent:
                    data = memoryview(self.unsent.popleft())
                    while data:
                        data = data[self.input.write(data):]
            except (OSError, ValueError):
                pass  # the child has gone, which the reader finds too
            finally:
                self.sending = False

    def exchange(self, request: Message) -> Generator[Message, None, None]:
        """Yield the replies to a request, until its status or the end of the child. Leaving early cancels it."""
        number, replies, finished = next(_numbers), queue.SimpleQueue[Message | None](), False
        try:
            self.calls[number] = replies
            self.send({"id": number, **request})
            while not finished and not self.inherited and not (self.ended and replies.empty()):
                try:
                    reply = replies.get(timeout=0.1)  # Windows lets no Ctrl-C into an endless wait
                except queue.Empty:
                    continue
                if reply is not None:
                    finished = "status" in reply
                    yield reply
                    if "stdout" in reply and request.get("paced"):
                        self.send({"id": number, "next": True})
        finally:
            self.calls.pop(number, None)
            if not finished:
                self.send({"id": number, "cancel": True})

    def stop(self) -> int:
        """End the child, and return its exit status."""
        self.input.close()
        try:
            return self.child.wait(timeout=2)
        except subprocess.TimeoutExpired:
            self.child.kill()
            return self.child.wait()

    def disown(self) -> None:
        """Let go of the child in a forked Python, whose copy of the pipe would keep it alive."""
        self.inherited, self.child.returncode = True, 0
        self.input.close()
        self.output.close()


_numbers = itertools.count(1)
_lock = threading.Lock()
_process: Process | None = None


def _running() -> Process:
    global _process
    with _lock:
        if _process is not None and _process.ended:
            _process.stop()
            _process = None
        if _process is None:
            _process = Process()
        return _process


def call(request: Message) -> Generator[Message, None, None]:
    """Yield the replies to a request. If the process turns out to have died before it, a new one takes it."""
    for may_retry in (True, False):
        process = _running()
        with contextlib.closing(process.exchange(request)) as replies:
            for reply in replies:
                may_retry = False
                yield reply
                if "status" in reply:
                    return
        if process.inherited:
            raise KolmoError("this call was begun before a fork, and belongs to the parent")
        status = process.stop()
        if not may_retry:
            raise KolmoError("\n".join([f"the kolmo process ended with status {status}", *process.last_words]))


@atexit.register
def close() -> None:
    """End the kolmo process, and any call that is under way. The next call starts another."""
    global _process
    with _lock:
        process, _process = _process, None
    if process is not None:
        process.stop()


def _after_fork() -> None:
    global _lock, _process
    if _process is not None:
        _process.disown()
    _lock, _process = threading.Lock(), None


if sys.platform != "win32":
    # The lock keeps a fork from copying the pipes of a process that is half started.
    os.register_at_fork(before=lambda: _lock.acquire(), after_in_parent=lambda: _lock.release(), after_in_child=_after_fork)
