import pytest

from surrogate.sampling.progress import Stage


def test_a_stage_never_falls_back_and_its_remainder_starts_where_it_stopped():
    shares = []
    stage = Stage(shares.append, 0.2, 0.6)
    for share in (0.5, 0.25):
        stage(share)
    rest = stage.remainder()
    for share in (0.5, 7):
        rest(share)
    assert shares == pytest.approx([0.4, 0.4, 0.5, 0.6])
