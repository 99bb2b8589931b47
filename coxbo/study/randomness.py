"""Each use of chance has its own stream, so that looking at a step never changes the next."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    FIT = 0
    TIES = 1
    SCORES = 2
    FORECAST = 3
    SPREAD = 4
    RECORDS = 5
    FRAME = 6
    BATCH = 20


def generator(seed: int, step: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng([seed, step, purpose])
