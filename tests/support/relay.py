"""A loopback relay in front of a real Neo4j, to make it as slow as a test needs."""

import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class Relay:
    """`server` is the store by way of the relay. `sent` is everything that the gateway has sent to it."""

    def __init__(self, store):
        address = urlsplit(store.uri[0])
        self._target = (address.hostname, address.port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.server = store.model_copy(update={"uri": (uri,), "name": uri})
        self.sent = bytearray()
        self.hang_ups = 0
        self._flowing = threading.Event()
        self._flowing.set()
        self._sockets = [self._listener]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._flowing.set()
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    @contextmanager
    def holding(self):
        """The database's replies are held back until the block ends."""
        self._flowing.clear()
        try:
            yield
        finally:
            self._flowing.set()

    def _accept(self):
        with suppress(OSError):
            while True:
                gateway, _ = self._listener.accept()
                database = socket.create_connection(self._target)
                for each in (gateway, database):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._sockets.append(each)
                for pump in (self._pass_requests, self._pass_replies):
                    threading.Thread(target=pump, args=(gateway, database), daemon=True).start()

    def _pass_requests(self, gateway, database):
        with suppress(OSError):
            while data := gateway.recv(65536):
                self.sent += data
                database.sendall(data)
        self.hang_ups += 1
        with suppress(OSError):
            database.shutdown(socket.SHUT_RDWR)

    def _pass_replies(self, gateway, database):
        with suppress(OSError):
            while data := database.recv(65536):
                self._flowing.wait()
                gateway.sendall(data)
