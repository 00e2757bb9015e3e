"""The process that starts and kills workers, on the orders of the serving process.

It imports the engine and opens the store once, so a new worker costs one fork, and shares those
pages. It runs no client's query, so it is always free to notice that the server has gone, and to
kill the workers then.
"""

import gc
import os
import select
import signal
import socket
import sys
import traceback
from contextlib import suppress

from rdfgrammar.errors import Error
from rdfgrammar.server.messages import ORDER
from rdfgrammar.server.work.worker import Worker, cache_share, limit_memory, memory_share

# How often it looks whether the store that it holds open has been replaced.
CHECK_SECONDS = 2


def main(orders: socket.socket, path: str, timeout: float, size: int) -> None:
    # A collection would write to every object, and so copy the pages that workers share.
    gc.freeze()
    worker, report = Worker(path, timeout, cache_share(size)), ""
    try:
        worker.open()
    except Error as error:
        report = str(error)
    limit_memory(memory_share(size))  # Each worker inherits the limit.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    workers: dict[int, int] = {}
    try:
        orders.sendall(os.fsencode(report) + b"\0")
        while True:
            ready = select.select([orders], [], [], CHECK_SECONDS)[0]
            worker.drop_if_replaced()
            if not ready:
                continue
            order, descriptors, _, _ = socket.recv_fds(orders, ORDER.size, 1)
            if not order:
                break
            [number] = ORDER.unpack(order)
            if descriptors:
                # If no process can be had, the server learns it from the closed socket.
                with socket.socket(fileno=descriptors[0]) as channel, suppress(OSError):
                    workers[number] = _fork(worker, channel, orders)
            elif number in workers:
                _kill(workers.pop(number))
    except ConnectionError:
        pass
    finally:
        for pid in workers.values():
            _kill(pid)


def _fork(worker: Worker, channel: socket.socket, orders: socket.socket) -> int:
    if pid := os.fork():
        return pid
    try:
        orders.close()
        for number in (signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        worker.serve(channel)
    except ConnectionError:
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _kill(pid: int) -> None:
    """A worker is reaped only here, so its id cannot have passed to another process."""
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), sys.argv[2], float(sys.argv[3]), int(sys.argv[4]))
    os._exit(0)
