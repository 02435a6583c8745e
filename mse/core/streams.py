"""Named random streams: a draw is a pure function of the seed, the stream's name, the year and the replicate.

The first three are hashed into the starting state of a SplitMix64 generator (Steele, Lea and Flood 2014). That
generator can jump straight to any position, so a replicate reads its own two numbers whatever block it is in.
"""

import hashlib
import math
from enum import StrEnum

import numpy as np

from mse.core.arrays import Array
from mse.core.vector_math import inlined, kernel, log, sine, unit_interval


class EngineStream(StrEnum):
    """The engine's own sources of chance. Name any further one `mse:...`, which no model's stream is."""

    POSTERIOR_DRAW = "posterior_draw"
    ASSESSMENT = "assessment"
    IMPLEMENTATION = "implementation"


_ENGINE_NAMES = frozenset(EngineStream)


def key_of(stream: str) -> str:
    """A model that picks the name of one of the engine's streams still gets numbers of its own."""
    is_taken = stream in _ENGINE_NAMES and not isinstance(stream, EngineStream)
    return f"model:{stream}" if is_taken else stream


def uniform(seed: int, stream: str, year: int, replicates: range) -> Array:
    """Uniform draws strictly between 0 and 1, shape (replicate,)."""
    return _uniform(_starting_state(seed, stream, year), replicates.start, len(replicates))


def normal(seed: int, stream: str, year: int, replicates: range) -> Array:
    """Standard normal draws, shape (replicate,)."""
    return _normal(_starting_state(seed, stream, year), replicates.start, len(replicates))


def _starting_state(seed: int, stream: str, year: int) -> np.uint64:
    digest = hashlib.blake2b(f"{seed}:{year}:{key_of(stream)}".encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@inlined
def _split_mix(state: np.uint64, position: int) -> float:
    bits = state + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return unit_interval(bits ^ (bits >> np.uint64(31)))


@kernel
def _uniform(state: np.uint64, first: int, count: int) -> Array:
    draws = np.empty(count)
    for i in range(count):
        draws[i] = _split_mix(state, 2 * (first + i))
    return draws


@kernel
def _normal(state: np.uint64, first: int, count: int) -> Array:
    """Box and Muller (1958). Half a turn of the sine has the same distribution as a whole one."""
    draws = np.empty(count)
    for i in range(count):
        radius = math.sqrt(-2 * log(_split_mix(state, 2 * (first + i))))
        draws[i] = radius * sine(math.pi * (_split_mix(state, 2 * (first + i) + 1) - 0.5))
    return draws
