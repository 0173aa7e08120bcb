"""One HTTP connection: uvicorn's, with an upgrade declined and an eye on a client that has stalled."""

import asyncio
import time

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class Protocol(HttpToolsProtocol):
    """It notes when its client last made progress, in sending a request or in reading an answer."""

    _is_in_head = _is_in_body = False
    _unsent = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Start the clock."""
        super().connection_made(transport)
        self._moved_at = time.monotonic()

    def waiting_since(self, now: float) -> float:
        """Return since when the client has kept the server waiting: `now` if it is the server's turn."""
        before, self._unsent = self._unsent, self.transport.get_write_buffer_size()
        is_answering = self.cycle is not None and not self.cycle.response_complete
        is_held_up = self.flow.read_paused or (is_answering and self.cycle.waiting_for_100_continue)
        if self._unsent != before or (not before and is_answering and (is_held_up or not self._is_in_body)):
            self._moved_at = now
        return self._moved_at

    def data_received(self, data: bytes) -> None:
        """Parse. The parser stops at an offer to upgrade, so the request is then parsed again without the offer."""
        self._unset_keepalive_if_required()
        if not self._is_in_head:  # A head has one time limit in all, however it trickles in.
            self._moved_at = time.monotonic()
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserError:
                return self.send_400_response("Invalid HTTP request received.")
            except httptools.HttpParserUpgrade as offer:
                if self.scope["method"] == "CONNECT":
                    return self.send_400_response("This server is no proxy.")
                data = self._head_without_upgrade() + data[offer.args[0] :]
                self.parser = httptools.HttpRequestParser(self)

    def on_message_begin(self) -> None:
        """Begin a request's head."""
        self._is_in_head = True
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        """Begin its body."""
        self._is_in_head, self._is_in_body, self._moved_at = False, True, time.monotonic()
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        """End it."""
        self._is_in_body = False
        super().on_message_complete()

    def resume_writing(self) -> None:
        """Note that the client has read some of a long answer."""
        self._moved_at = time.monotonic()
        super().resume_writing()

    def _should_upgrade(self) -> bool:
        """Have uvicorn leave alone a request that offers any upgrade, which is the only kind that it asks about."""
        return True

    def _head_without_upgrade(self) -> bytes:
        start = b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, self.parser.get_http_version().encode())
        return b"\r\n".join([start, *(b"%b: %b" % pair for pair in self.headers if pair[0] != b"upgrade"), b"\r\n"])
