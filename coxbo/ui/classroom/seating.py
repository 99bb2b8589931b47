"""Who has a seat, and who must give one up. No visitor can cost another hers."""

from collections.abc import Callable
from time import monotonic

from coxbo.ui.classroom.seat import Seat

# How long a seat is held for someone who has closed every tab, and for one who never opened any.
HELD_MINUTES = 15
_UNUSED_SECONDS = 60

_TOO_LARGE = (
    "Your work needed more than your share of this server's memory, so it had to start again. Use "
    "a smaller file or larger regions, or run coxbo on your own computer."
)
_FAILED = "Your app stopped unexpectedly, and has started again."


class Seating:
    """Visitors are known by the tokens in their cookies.

    Args:
        new_seat: Given what to tell the visitor.
        memory: In bytes, for all the seats together.
    """

    def __init__(self, new_seat: Callable[[str], Seat], seats: int, memory: float) -> None:
        self._new_seat, self._most, self._memory = new_seat, seats, memory
        self._seats: dict[str, Seat] = {}
        self._too_large: set[str] = set()

    def seat_for(self, token: str) -> Seat | None:
        """None if the class is full."""
        notice = ""
        if seat := self._seats.get(token):
            if not seat.failed:
                return seat
            notice = _TOO_LARGE if token in self._too_large else _FAILED
            self._free(token)
        if len(self._seats) >= self._most:
            held = {each: _held_until(seat) for each, seat in self._seats.items()}
            if held[first := min(held, key=held.__getitem__)] > monotonic():
                return None
            self._free(first)
        self._seats[token] = self._new_seat(notice)
        return self._seats[token]

    def keep_within_memory(self) -> None:
        """Past the limit the largest ends, and it is always one that has more than its share."""
        used = {token: seat.memory() for token, seat in self._seats.items()}
        if sum(used.values()) > self._memory:
            token = max(used, key=used.__getitem__)
            self._seats[token].end()
            self._too_large.add(token)

    def close(self) -> None:
        for token in list(self._seats):
            self._free(token)

    def _free(self, token: str) -> None:
        self._seats.pop(token).end()
        self._too_large.discard(token)


def _held_until(seat: Seat) -> float:
    if seat.tabs or not seat.port.done():
        return float("inf")
    return seat.taken + _UNUSED_SECONDS if seat.left is None else seat.left + 60 * HELD_MINUTES
