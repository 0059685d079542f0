import http.client
import socket
import threading

import pytest
from waitress.server import create_server

from evalsite.ops import event_loop

# More than Waitress buffers before it makes the thread wait.
LONG = 40 * 2**20


def application(environ, start_response):
    size = int(environ["PATH_INFO"][1:])
    start_response("200 OK", [("Content-Length", str(size))])
    return (b"x" * min(size - sent, 2**20) for sent in range(0, size, 2**20))


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(event_loop, "_SECONDS_BETWEEN_SWEEPS", 0.5)
    dispatchers, idle = {}, {"channel_timeout": 2, "cleanup_interval": 1}
    made = create_server(application, map=dispatchers, host="127.0.0.1", port=0, **idle)
    loop = threading.Thread(target=event_loop.EventLoop(dispatchers).run, daemon=True)
    loop.start()
    yield "127.0.0.1", made.effective_port
    made.task_dispatcher.shutdown()
    made.trigger.pull_trigger(lambda: [each.close() for each in list(dispatchers.values())])
    loop.join(10)


def test_connections_are_served_while_others_come_go_stall_and_time_out(server):
    idle, stalled = (socket.create_connection(server, timeout=20) for _ in range(2))
    stalled.sendall(f"GET /{LONG} HTTP/1.1\r\n\r\n".encode())
    kept = http.client.HTTPConnection(*server, timeout=20)
    for size in (1, LONG, 0, 100_000):
        # Each takes the number of a socket that has just been closed.
        for client in (kept, *(http.client.HTTPConnection(*server, timeout=20) for _ in range(5))):
            wanted = size if client is kept else 3
            client.request("GET", f"/{wanted}")
            assert len(client.getresponse().read()) == wanted
            if client is not kept:
                client.close()
    stalled.close()
    assert idle.recv(1) == b""
