"""Other programs on Lab Streaming Layer: outlets and inlets on the real liblsl, which share no code with Photic's."""

import ctypes
import fcntl
import functools
import os
import socket
import struct
import subprocess
import sys
import threading
import time
import traceback
from ctypes import byref, c_char_p, c_double, c_int, c_void_p
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD

LIBRARY = BUILD / "liblsl.so.2"
FLOAT32, DOUBLE64, TEXT = 1, 2, 3
CLONE_NEWUSER, CLONE_NEWNET, SIOCGIFFLAGS, SIOCSIFFLAGS, IFF_UP = 0x10000000, 0x40000000, 0x8913, 0x8914, 1
CONFIG = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


def leave_the_network(folder):
    """Gives this process and its children a network of nothing but loopback. It must have only one thread."""
    user, group = os.getuid(), os.getgid()
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "no network namespace")
    Path("/proc/self/setgroups").write_text("deny")
    Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
    Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
        for _, name in socket.if_nameindex():
            flags = struct.unpack("16sH22x", fcntl.ioctl(any_socket, SIOCGIFFLAGS, struct.pack("16s24x", name.encode())))
            assert name == "lo" or not flags[1] & IFF_UP, f"{name} leads beyond loopback"
    (folder / "lsl_api.cfg").write_text(CONFIG)
    del os.environ["PHOTIC_LIBLSL"]
    os.environ["LSLAPICFG"] = str(folder / "lsl_api.cfg")


def on_loopback(test):
    """Runs a test, which takes the `photic` fixture, in a process that has left the network."""

    @functools.wraps(test)
    def confined(**fixtures):
        if not LIBRARY.exists():
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("scripts/fetch-liblsl gets liblsl")
        failure = fixtures["photic"].folder / "failure.txt"
        if (child := os.fork()) == 0:
            try:
                leave_the_network(failure.parent)
                test(**fixtures)
            except BaseException:
                failure.write_text(traceback.format_exc())
            sys.stdout.flush()
            os._exit(0)
        assert os.waitpid(child, 0)[1] == 0
        if failure.exists():
            pytest.fail(failure.read_text(), pytrace=False)

    return confined


class Handle(c_void_p):
    """ctypes would turn a plain c_void_p into an integer, and pass that on in 32 bits."""


@functools.cache
def liblsl():
    library = ctypes.CDLL(str(LIBRARY))
    for name in ["create_streaminfo", "get_desc", "append_child", "create_outlet", "create_inlet"]:
        getattr(library, f"lsl_{name}").restype = Handle
    library.lsl_pull_sample_d.restype = library.lsl_pull_sample_str.restype = c_double
    return library


class Outlet:
    def __init__(self, name, width, rate, kind="EEG", labels=(), unit="microvolts", holds=FLOAT32):
        lsl = liblsl()
        info = lsl.lsl_create_streaminfo(name.encode(), kind.encode(), width, c_double(rate), holds, name.encode())
        channels = lsl.lsl_append_child(lsl.lsl_get_desc(info), b"channels")
        for label in labels:
            channel = lsl.lsl_append_child(channels, b"channel")
            lsl.lsl_append_child_value(channel, b"label", label.encode())
            lsl.lsl_append_child_value(channel, b"unit", unit.encode())
        self.handle = lsl.lsl_create_outlet(info, 0, 360)
        self.width, self.holds = width, holds

    def push(self, values, stamp):
        if isinstance(values[0], str):
            liblsl().lsl_push_sample_strt(self.handle, (c_char_p * 1)(values[0].encode()), c_double(stamp))
        else:
            liblsl().lsl_push_sample_dt(self.handle, (c_double * len(values))(*values), c_double(stamp))

    def close(self):
        liblsl().lsl_destroy_outlet(self.handle)


class LingeringOutlet(Outlet):
    """Sends a false sample and leaves its connections open, as a closing liblsl 1.16 does only at times."""

    def close(self):
        self.push(["false"] if self.holds == TEXT else [9999] * self.width, time.monotonic())


class Sender(threading.Thread):
    """Plays rows at their rate, in chunks, while it is entered. `stamp(its time, its chunk's)` and `lost(row)` add faults."""

    def __init__(self, open_outlet, rows, rate, chunk=8, stamp=lambda time, last: time, lost=lambda row: False):
        super().__init__(daemon=True)
        self.open_outlet, self.rows, self.rate, self.chunk, self.stamp, self.lost = open_outlet, rows, rate, chunk, stamp, lost
        self.outlet = open_outlet()
        self.away, self.done = threading.Event(), threading.Event()
        self.row = 0
        self.unsent = []

    def run(self):
        start = time.monotonic()
        while self.row + self.chunk <= len(self.rows) and not self.done.is_set():
            last = start + (self.row + self.chunk - 1) / self.rate
            time.sleep(max(0, last - time.monotonic()))
            if self.away.is_set() != (self.outlet is None):
                self.outlet = self.outlet.close() if self.outlet else self.open_outlet()
            for row in range(self.row, self.row + self.chunk):
                if self.outlet and not self.lost(row):
                    self.outlet.push(self.rows[row], self.stamp(start + row / self.rate, last))
                else:
                    self.unsent.append(row)
            self.row += self.chunk

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.done.set()
        self.join()


class Inlet:
    """LabRecorder's recover. One that does not throws away what it holds when its sender closes."""

    def __init__(self, name, recovers=True):
        lsl, info, error = liblsl(), c_void_p(), c_int()
        deadline = time.monotonic() + 60
        while lsl.lsl_resolve_byprop(byref(info), 1, b"name", name.encode(), 1, c_double(1)) < 1:
            assert time.monotonic() < deadline, f"no stream {name}"
        self.width, self.holds = lsl.lsl_get_channel_count(info), lsl.lsl_get_channel_format(info)
        self.handle = lsl.lsl_create_inlet(info, 360, 0, recovers)
        self.samples, self.stamps = [], []
        lsl.lsl_open_stream(self.handle, c_double(30), byref(error))
        assert error.value == 0

    def pull(self):
        """Takes all that has come."""
        pull = liblsl().lsl_pull_sample_str if self.holds == TEXT else liblsl().lsl_pull_sample_d
        values = ((c_char_p if self.holds == TEXT else c_double) * self.width)()
        while stamp := pull(self.handle, values, self.width, c_double(0), byref(c_int())):
            self.samples.append([value.decode() for value in values] if self.holds == TEXT else list(values))
            self.stamps.append(stamp)


def stalled_reader(name):
    """A process that has subscribed to a stream and then stands still, so that not even its socket is read."""
    code = f"import lsl_lab, os, signal; lsl_lab.Inlet({name!r}); os.kill(os.getpid(), signal.SIGSTOP)"
    return subprocess.Popen([sys.executable, "-c", code], cwd=Path(__file__).parent)


def row_of(sent, first):
    """Where in `sent` the recording begins, which has the rows `first`."""
    starts = np.flatnonzero(np.abs(sent[: -len(first)] - first[0]).max(1) < 0.05)
    [start] = [each for each in starts if np.abs(sent[each : each + len(first)] - first).max() < 0.05]
    return start
