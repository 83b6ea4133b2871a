"""The attacks that look like what vehicles do by themselves.

Some hours of recordings show few of those habits, and the scenarios have
thousands of such attacks. Trees that took them all at their word would be sure
of the next vehicle's habits too, and the level would rise until it hid plain
attacks. So such an example counts as benign for the most part.
"""

from collections.abc import Callable, Mapping

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float32]
Flags = npt.NDArray[np.bool_]

DOUBTFUL_CHANCE = 0.3
# Slower IDs mostly report states: they come and go, and send on each change.
SLOW_GAP_MS = 180


class Inputs(dict[str, Floats]):
    """Columns by name. Where the rows have hindsight, these use it."""

    def count(self, check: str) -> Floats:
        return self.get(f"{check}.now.later", self[f"{check}.second"] + 0.5)

    def rate(self, check: str) -> Floats:
        second = self[f"{check}.second"]
        rate: Floats = np.fmax(second, self.get(f"{check}.now.soon", 0) / 1.5)
        return rate

    def last(self, name: str) -> Floats:
        return self.get(f"{name}.last", self[name])

    def ends(self) -> Flags:
        return np.isfinite(self.get("ahead.ends_in", np.float32("nan")))


def of_timing(inputs: Inputs) -> Flags:
    """It hardly passes training, or a slow ID adds a few unhurried frames."""
    is_plain = ((inputs.count("cadence.extra") >= 2)
                & (inputs["cadence.extra.trained"] > 1.5)
                | (inputs.count("cadence.spikes") >= 3)
                & (inputs["cadence.spikes.trained"] > 1)
                | (inputs["cadence.rate.trained"] > 3)
                | (inputs["cadence.fleeting.trained"] > 8))
    return ~is_plain | ((inputs["context.gap_ms"] > SLOW_GAP_MS)
                        & (inputs["cadence.close_gap_ms"] > 8)
                        & (inputs.count("cadence.needless") < 4))


def of_unknown_id(inputs: Inputs) -> Flags:
    """A few frames come, as they do from any rare ID."""
    return ((inputs.count("conformance.unknown_rate") < 20)
            & (inputs.count("conformance.new_source") < 8)
            & (inputs.count("conformance.unknown_priority") < 3)
            & (inputs["conformance.unknown_noise.second"] < 5))


def of_traffic(inputs: Inputs) -> Flags:
    """No more is odd than when a vehicle wakes."""
    return ((inputs.rate("cadence.needless") < 10)
            & (inputs.rate("cadence.spikes") < 10)
            & (inputs.rate("conformance.garbled") < 5)
            & (inputs.rate("conformance.unknown_noise") < 3)
            & (inputs["conformance.unknown_frames.second"] < 100)
            & (inputs.rate("conformance.new_ids") < 40)
            & ((inputs.rate("cadence.rate") < 50)
               | (inputs["cadence.rate.rise"] < 4)))


def of_form(inputs: Inputs) -> Flags:
    """A frame or two are malformed, or a counter stalls now and then."""
    malformed = sum(inputs.count(f"conformance.{check}")
                    for check in ("garbled", "checksum", "length"))
    return (inputs["conformance.counter_stuck.share"] < 0.5) & (malformed < 3)


def of_presence(inputs: Inputs) -> Flags:
    """The silence is brief, or as in training, or of an ID that had barely
    begun or is often off; or it is not seen to end, and the ID is slow or many
    others stop too."""
    duty = inputs["context.duty"]
    return ((inputs.last("cadence.silence.level") < 1)
            | (inputs.last("cadence.silent_long_gaps") < 3)
            | (inputs.last("cadence.silence.surprise") < 0)
            | (inputs["ecus.habit"] > 0)
            | (inputs["cadence.ran_frames"] < 10)
            | (duty < 0.5) & ~(inputs["context.long_gap"] > 3)
            | (inputs.last("cadence.stopped_apart") > 1)
            & (inputs.last("cadence.going") < 0.8) & ~inputs.ends()
            | (inputs["context.gap_ms"] > SLOW_GAP_MS)
            & ~(inputs.ends() & (duty > 0.9)))


def of_clock(inputs: Inputs) -> Flags:
    """Many IDs jumped together, or the rate has hardly changed. Less will do
    if the old clock returns."""
    return ((inputs.last("clock.joint_share") > 0.2)
            | (inputs.last("clock.rate_change.level")
               < np.where(inputs.ends(), 2, 4)))


TESTS: dict[str, Callable[[Inputs], Flags]] = {
    "timing": of_timing, "unknown_id": of_unknown_id, "traffic": of_traffic,
    "form": of_form, "presence": of_presence, "clock": of_clock}


def chance_of_attack(family: str,
                     inputs: Mapping[str, Floats]) -> npt.NDArray[np.float64]:
    """For each row, if it is of an attack."""
    is_doubtful = family in TESTS and TESTS[family](Inputs(inputs))
    return np.where(is_doubtful, DOUBTFUL_CHANCE, 1.0)
