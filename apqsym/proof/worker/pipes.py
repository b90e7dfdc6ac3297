"""Messages on a pipe. This imports nothing heavy, so a worker can start before SymPy has loaded."""

from typing import IO

READY = b"apqsym worker ready\n"
_HEADER = 8


def write(pipe: IO[bytes], data: bytes) -> None:
    """Send one message."""
    pipe.write(len(data).to_bytes(_HEADER, "big") + data)
    pipe.flush()


def read(pipe: IO[bytes]) -> bytes | None:
    """The next message; None once the other end has gone."""
    header = pipe.read(_HEADER)
    size = int.from_bytes(header, "big")
    data = pipe.read(size)
    return data if len(header) == _HEADER and len(data) == size else None
