import numpy as np

from coxbo import Domain, Events


def test_attributes_follow_their_events():
    events = Events(t=np.array([1.0, 7.0, 3.0]), attributes={"kind": np.array(["a", "b", "c"])})
    assert Domain(start=0, end=5).select(events).attributes["kind"].tolist() == ["a", "c"]
