"""Uses descriptors in most of the ways that Python offers, and prints what happens."""

import asyncio
import fcntl
import mmap
import os
import select
import selectors
import socket
import subprocess
import threading


async def echo() -> bytes:
    process = await asyncio.create_subprocess_exec("cat", stdin=-1, stdout=-1)
    return (await process.communicate(b"asyncio"))[0]


near, far = socket.socketpair()
reader, writer = os.pipe()
socket.send_fds(near, [b"x"], [reader])
passed = socket.recv_fds(far, 1, 1)[1][0]
threading.Thread(target=os.write, args=(writer, b"pipe")).start()
for kind in selectors.SelectSelector, selectors.PollSelector, selectors.EpollSelector:
    with kind() as selector:
        selector.register(passed, selectors.EVENT_READ)
        print([(key.fd, events) for key, events in selector.select()])
print(os.read(passed, 4), fcntl.fcntl(passed, fcntl.F_DUPFD, 100))

with open("file", "w+b") as file:
    file.truncate(mmap.PAGESIZE)
    with mmap.mmap(file.fileno(), 0) as memory:
        memory.resize(3 * mmap.PAGESIZE)
        memory[-4:] = b"mmap"
    print(file.read()[-4:])

print(subprocess.run(["ls", "/proc/self/fd"], pass_fds=[100], capture_output=True).stdout)
print(asyncio.run(echo()))
os.closerange(100, 5000)
try:
    select.select([100], [], [], 0)
except OSError as error:
    print(error)
