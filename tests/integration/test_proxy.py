"""A follower of the feed behind a real nginx, with the settings of docs/deploy.md."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness import BIN, ROOT, eventually, serving

NGINX = ROOT / "build/unpacked/nginx/usr/sbin/nginx"
# nginx ends a stream that is quiet for this long. Its default is a minute.
QUIET_SECONDS = 2


@contextmanager
def proxying(directory: Path, server: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    (directory / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid nginx.pid; events {{}}
        http {{
          access_log off; {" ".join(f"{name}_temp_path {name};" for name in folders)}
          server {{
            listen {address} http2;
            client_max_body_size 0;
            location / {{ grpc_pass grpc://{server}; grpc_read_timeout {QUIET_SECONDS}s; }}
          }}
        }}""")
    command = [NGINX, "-p", directory, "-c", "nginx.conf", "-e", "error.log"]
    with subprocess.Popen(list(map(str, command))) as nginx:
        try:
            eventually((directory / "nginx.pid").exists)
            yield address
        finally:
            nginx.terminate()


def test_a_follower_outlasts_a_quiet_feed_and_a_restart(tmp_path: Path) -> None:
    # A heartbeat comes after a quarter of the idle timeout, if that is under 15 seconds.
    flags = "--idle-timeout", f"{QUIET_SECONDS}s"
    feed = tmp_path / "feed"
    with ExitStack() as stack:
        with serving(tmp_path, *flags) as server:
            proxy = stack.enter_context(proxying(tmp_path, server.address))
            server.ccf("configure", "g", "--ids", "int", "--live")
            command = [str(BIN / "ccf"), "changes", "g", "--follow", "--server", proxy]
            output = stack.enter_context(feed.open("w"))
            follower = stack.enter_context(subprocess.Popen(command, stdout=output))
            stack.callback(follower.terminate)
            time.sleep(2.5 * QUIET_SECONDS)
            server.ccf("load", "g", "-", stdin="1 2\n")
            eventually(lambda: feed.read_text() or follower.poll() is not None)
            assert "timed out" not in (tmp_path / "error.log").read_text()
            os.kill(server.pid, signal.SIGKILL)
        with serving(tmp_path, *flags, listen=server.address) as server:
            server.ccf("load", "g", "-", stdin="2 3\n")
            eventually(lambda: feed.read_text().count("\n") == 2 or follower.poll() is not None)
    assert feed.read_text() == "1\tappeared\t\t1\t2\n2\tgrew\t\t1\t1\n"
