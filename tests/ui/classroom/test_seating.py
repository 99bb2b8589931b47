from types import SimpleNamespace

import pytest

from coxbo.ui.classroom import seating
from coxbo.ui.classroom.seating import HELD_MINUTES, Seating


class StandIn:
    def __init__(self, notice):
        self.notice, self.used, self.failed = notice, 0, False
        self.tabs, self.taken, self.left = 1, 0, None
        self.port = SimpleNamespace(done=lambda: True)

    def memory(self):
        return self.used * (not self.failed)

    def end(self):
        self.failed = True


@pytest.fixture
def room():
    return Seating(StandIn, seats=3, memory=300)


def test_a_newcomer_takes_only_a_seat_that_was_left_long_ago_or_never_used(room, monkeypatch):
    present, gone, passing = map(room.seat_for, "abc")
    gone.tabs, gone.left, passing.tabs = 0, 10, 0
    for now, newcomer, given_up in (
        (30, "d", []),
        (60 * HELD_MINUTES, "d", [passing]),
        (60 * HELD_MINUTES, "e", [passing]),
        (60 * HELD_MINUTES + 11, "e", [gone, passing]),
        (1e9, "f", [gone, passing]),
    ):
        monkeypatch.setattr(seating, "monotonic", lambda now=now: now)
        room.seat_for(newcomer)
        assert [seat for seat in (present, gone, passing) if seat.failed] == given_up
    assert room.seat_for("f") is None and room.seat_for("a") is present


def test_past_the_memory_only_the_largest_starts_again_and_is_told_why(room):
    seats = list(map(room.seat_for, "abc"))
    for used, ended in (((40, 220, 40), []), ((100, 220, 40), [seats[1]])):
        for seat, amount in zip(seats, used, strict=True):
            seat.used = amount
        room.keep_within_memory()
        room.keep_within_memory()
        assert [seat for seat in seats if seat.failed] == ended
    assert "your share" in room.seat_for("b").notice
    assert room.seat_for("a") is seats[0]
