"""The instrument's end of a wire: a loopback socket, or a pseudo-terminal. Nothing blocks."""

from __future__ import annotations

import contextlib
import os
import select
import socket
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from pathlib import Path

from srplab.core.errors import SrplabError

LOOPBACK = "127.0.0.1"
READ_BYTES = 4096


class Endpoint(ABC):
    port: str
    """What a driver is to open."""
    connected = False

    @abstractmethod
    def receive(self, wait_s: float) -> bytes:
        """Take what the driver has sent, and notice it coming and going."""

    @abstractmethod
    def send(self, data: bytes) -> int:
        """Write as much as there is room for, and return how much that was."""

    @abstractmethod
    def unplug(self) -> None:
        """Drop the driver. The next `receive` lets one in again."""

    @abstractmethod
    def close(self) -> None: ...


class SocketEndpoint(Endpoint):
    def __init__(self) -> None:
        self._server = socket.create_server((LOOPBACK, 0))
        self._peer: socket.socket | None = None
        self.port = f"socket://{LOOPBACK}:{self._server.getsockname()[1]}"

    def receive(self, wait_s: float) -> bytes:
        if not select.select([self._peer or self._server], [], [], wait_s)[0]:
            return b""
        if self._peer is None:
            self._peer, self.connected = self._server.accept()[0], True
            self._peer.setblocking(False)
            self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        with contextlib.suppress(OSError):
            if data := self._peer.recv(READ_BYTES):
                return data
        self._drop()
        return b""

    def send(self, data: bytes) -> int:
        try:
            return self._peer.send(data) if self._peer else 0
        except OSError:  # it is full, or the driver has gone, which `receive` will find
            return 0

    def _drop(self) -> None:
        if self._peer:
            self._peer.close()
        self._peer, self.connected = None, False

    def unplug(self) -> None:
        self._drop()
        while select.select([self._server], [], [], 0)[0]:
            self._server.accept()[0].close()

    def close(self) -> None:
        self._drop()
        self._server.close()


class PtyEndpoint(Endpoint):
    """Its name is a link to the terminal, and so survives unplugging, as a USB adapter's does."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise SrplabError("Windows has no pseudo-terminals; use the socket transport")
        self._folder = tempfile.TemporaryDirectory(prefix="srplab-")
        self._link = Path(self._folder.name) / "tty"
        self.port = str(self._link)
        self._master: int | None = self._plug()

    def _plug(self) -> int:
        import tty

        master, slave = os.openpty()
        tty.setraw(slave)
        self._link.symlink_to(os.ttyname(slave))
        os.close(slave)
        os.set_blocking(master, False)
        return master

    def receive(self, wait_s: float) -> bytes:
        if self._master is None:
            self._master = self._plug()
        select.select([self._master], [], [], wait_s)
        try:
            data = os.read(self._master, READ_BYTES)
        except BlockingIOError:
            self.connected = True
            return b""
        except OSError:  # nobody has the terminal open
            data = b""
        self.connected = bool(data)
        self._reset_speed(self._master)
        if not data:
            time.sleep(wait_s)
        return data

    @staticmethod
    def _reset_speed(master: int) -> None:
        """Linux refuses new settings if parity, which a terminal lacks, is all they change."""
        import termios

        settings = termios.tcgetattr(master)
        settings[4] = settings[5] = termios.B50
        termios.tcsetattr(master, termios.TCSANOW, settings)

    def send(self, data: bytes) -> int:
        try:
            return os.write(self._master, data) if self._master is not None else 0
        except OSError:
            return 0

    def unplug(self) -> None:
        if self._master is not None:
            self._link.unlink()
            os.close(self._master)
        self._master, self.connected = None, False

    def close(self) -> None:
        self.unplug()
        self._folder.cleanup()


TRANSPORTS: dict[str, type[Endpoint]] = {"socket": SocketEndpoint, "pty": PtyEndpoint}
