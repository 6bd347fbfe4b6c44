"""What the client of a Dask cluster receives: python benchmarks/cluster.py [SERIES ...].

A scheduler and two workers are started by Dask's own commands on 127.0.0.1, each in a folder of its own.
The client reaches them through a relay that counts the bytes.
"""

import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pandas as pd
from measuring import THREE, measure, nyse

HOST = "127.0.0.1"
LOCAL = ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]


def start(stack, folder, *arguments):
    folder.mkdir()
    command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
    process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
    stack.callback(process.terminate)


def relay(listener, port, received):
    def copy(source, target, sizes):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sizes.append(len(data))
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    with suppress(OSError):
        while True:
            client, scheduler = listener.accept()[0], socket.create_connection((HOST, port))
            for way in ((client, scheduler, []), (scheduler, client, received)):
                threading.Thread(target=copy, args=way, daemon=True).start()


def main(folder, stack):
    with socket.create_server((HOST, 0)) as free:
        port = free.getsockname()[1]
    start(stack, folder / "scheduler", "scheduler", "--port", str(port))
    for name in ("one", "two"):
        start(stack, folder / name, "worker", f"tcp://{HOST}:{port}", "--nthreads", "1")
    time.sleep(10)
    listener, received = stack.enter_context(socket.create_server((HOST, 0))), []
    threading.Thread(target=relay, args=(listener, port, received), daemon=True).start()
    address = f"tcp://{HOST}:{listener.getsockname()[1]}"
    print("| Securities | Pairs | Seconds on Dask | On threads | MB received |\n|--:|--:|--:|--:|--:|")
    for series in map(int, sys.argv[1:] or (200, 400, 800)):
        received.clear()
        given = ["run", *nyse(folder, series), *THREE, "--no-pair-rates"]
        dask = measure(folder, *given, "--dask", address, "--out", "dask")
        threads = measure(folder, *given, "--out", "threads")
        for table in (folder / "threads").glob("*.parquet"):
            ours, theirs = pd.read_parquet(table), pd.read_parquet(folder / "dask" / table.name)
            pd.testing.assert_frame_equal(ours, theirs, rtol=1e-12, atol=0, obj=table.stem)
        pairs, megabytes = series * (series - 1) // 2, sum(received) / 1e6
        print(f"| {series} | {pairs:,} | {dask.seconds:.0f} | {threads.seconds:.0f} | {megabytes:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as processes:
        main(Path(scratch), processes)
