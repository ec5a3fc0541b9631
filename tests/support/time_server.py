"""Servers on loopback that keep the simulation's time."""

import contextlib
import socket
import struct

SECONDS_BEFORE_1970 = 2_208_988_800  # RFC 868


class UdpServer:
    def __init__(self, answer):
        self.answer = answer
        self.questions, self.times = [], []
        self.poll_us = 50_000
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.port = self._socket.getsockname()[1]

    def serve(self, board):
        with contextlib.suppress(BlockingIOError):
            question, sender = self._socket.recvfrom(512)
            self.questions.append(question)
            self.times.append(board.unix)
            if (reply := self.answer(question, board.unix)) is not None:
                self._socket.sendto(reply, sender)
        board.after(self.poll_us, lambda: self.serve(board))

    def close(self):
        self._socket.close()


def ntp_reply(question, now, first=0x24, stratum=2, dispersion_s=0, code=b"GPS\0"):
    stamp = struct.pack(">Q", int((now + SECONDS_BEFORE_1970) * 2**32) % 2**64)
    head = struct.pack(">BBbbII4s", first, stratum, 6, -20, 0, dispersion_s << 16, code)
    return head + stamp + question[40:48] + stamp + stamp
