"""Fits the weights to the examples that make-examples writes."""

import base64
import configparser
import json
import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import xgboost

import doubts

Floats = npt.NDArray[np.float32]
Flags = npt.NDArray[np.bool_]

KINDS = ("live", "final")


class Recipe(NamedTuple):
    """How one family's trees are grown."""

    share: float  # of the false alarms that the user allows
    trees: int
    depth: int
    real_weight: float  # of a real benign row, where an attack's has about 1
    made_weight: float
    evenness: float  # at 1, each attack weighs the same however many its rows
    shrinkage: float  # XGBoost's lambda


RECIPES = {
    "timing": Recipe(0.38, 160, 5, 15, 0.3, 1, 1),
    "unknown_id": Recipe(0.05, 80, 4, 15, 0.5, 0.5, 2),
    "traffic": Recipe(0.08, 190, 5, 15, 0.2, 0.5, 1),
    "form": Recipe(0.05, 70, 3, 4, 0.3, 0.5, 3),
    "presence": Recipe(0.32, 140, 4, 15, 2, 1, 1),
    "bus_presence": Recipe(0.02, 40, 3, 15, 1, 0, 1),
    "clock": Recipe(0.1, 80, 3, 4, 2, 0, 20),
}

# The columns of ExampleHead in examples.h, and the bits of its label.
RUN, IS_REAL, SECONDS, SUBJECT, LABEL, ATTACK, NTH, HEAD = range(8)
ATTACKED, KNOWN_IDS, UNKNOWN_IDS = 1, 2, 4

KEPT_ROWS = 4  # as in examples.c
# Of one bus, so that none outweighs the rest.
MOST_REAL_ROWS, MOST_MADE_ROWS = 15000, 4000
ATTACK_ROWS = 8  # about what one leaves
PAPERS = ("survival", "residual", "ngram")
SET_ASIDE_PARTS = 4
HOLD_SECONDS = 4  # a span outlasts the longest wait between two of its rows
# The level is fitted to the false incidents of these ranks. The highest few
# are too much a matter of chance.
LEVEL_RANKS = (3, 25)
# A family's odds are lowered, if it would raise more than its share of so many
# false incidents an hour at this level.
USUAL_RATE, USUAL_LEVEL = 3, 2
LEAF, MISSING_LEFT, MEAN_STEPS = 255, 0x80, 1024  # as in models/trees.h
NODE = "<fhBB"


@dataclass
class Bus:
    """The examples from one folder of recordings."""

    name: str
    folder: Path
    real_seconds: float

    @property
    def vehicle(self) -> str:
        """Folders whose names start with the same word are of one."""
        return self.name.split("-")[0]

    def inputs(self, model: str) -> dict[str, int]:
        """The sense of each, by name."""
        lines = (self.folder / f"{model}.inputs").read_text().splitlines()
        return {name: int(sense) for name, sense in map(str.split, lines)}

    def rows(self, model: str) -> Floats:
        rows = np.fromfile(self.folder / f"{model}.rows", np.float32)
        return rows.reshape(-1, HEAD + len(self.inputs(model)))


def thin_out(rows: Floats, random: np.random.Generator) -> Floats:
    """Does to the real runs about what make-examples did to the others."""
    chance = np.where(rows[:, IS_REAL] > 0, 2 * KEPT_ROWS / rows[:, NTH], 1)
    chance = chance.clip(0.05, 1)
    is_real = rows[:, IS_REAL] > 0
    for part, most in ((is_real, MOST_REAL_ROWS),
                       (~is_real & (rows[:, LABEL] == 0), MOST_MADE_ROWS)):
        chance[part] *= min(1, most / max(chance[part].sum(), 1))
    return rows[random.random(len(rows)) < chance]


def weigh_rows(rows: Floats, family: str) -> Floats:
    """The scenarios are far odder than real driving, which counts for more."""
    recipe = RECIPES[family]
    is_attacked = rows[:, LABEL] > 0
    _, attack, counts = np.unique(rows[:, [RUN, ATTACK]], axis=0,
                                  return_inverse=True, return_counts=True)
    benign = np.where(rows[:, IS_REAL] > 0, recipe.real_weight,
                      float(recipe.made_weight))
    if family in ("timing", "presence"):
        # One ID's habit says little more of other vehicles for recurring.
        _, subject, habits = np.unique(
            np.column_stack([rows[:, [IS_REAL, SUBJECT]], is_attacked]),
            axis=0, return_inverse=True, return_counts=True)
        benign *= np.sqrt(ATTACK_ROWS / habits[subject]).clip(max=1)
    weights: Floats = np.where(
        is_attacked, (ATTACK_ROWS / counts[attack]) ** recipe.evenness, benign)
    return weights


def hide_inputs(rows: Floats, names: Sequence[str], family: str,
                random: np.random.Generator) -> tuple[Floats, Flags, Flags]:
    """Turns detectors off, and takes away what older profiles lack. Returns
    the inputs, the labels, and which rows still have evidence."""
    def draw(chance: float) -> Flags:
        return random.random(len(rows)) < chance

    detectors = [name.split(".")[0] for name in names]
    off = {name: draw(0.04) for name in sorted(set(detectors) - {"context",
                                                                 "ahead"})}
    is_few = draw(0.4 if family == "traffic" else 0.15)
    choices = [*([name] for name in off), *([name] for name in PAPERS), PAPERS]
    chosen = random.integers(len(choices if family == "traffic" else off),
                             size=len(rows))
    for name in off:
        is_kept = np.array([name in choice for choice in choices])[chosen]
        off[name] |= is_few & ~is_kept
    is_old = draw(0.1)
    inputs = rows[:, HEAD:].copy()
    has_evidence = np.zeros(len(rows), bool)
    for column, (name, detector) in enumerate(zip(names, detectors)):
        words = name.split(".")
        if detector in off:
            inputs[off[detector], column] = np.nan
        if detector not in PAPERS and {"trained", "surprise"} & {*words[2:]}:
            inputs[is_old, column] = np.nan
        if words[-1] in ("now", "level"):
            has_evidence |= inputs[:, column] > 0
    has_evidence |= ~np.any(list(off.values()), 0)

    bits = rows[:, LABEL].astype(int)
    labels = bits & ATTACKED > 0
    if family == "traffic":
        labels |= (bits & KNOWN_IDS > 0) & off["cadence"]
        labels |= (bits & UNKNOWN_IDS > 0) & off["conformance"]
    if family == "form":
        # Added frames count as benign only because timing will have them.
        has_evidence &= labels | ~off["cadence"] | (rows[:, IS_REAL] > 0)
    return inputs, labels, has_evidence


def fit_trees(buses: Sequence[Bus], model: str, seed: int) -> xgboost.Booster:
    family = model.split("-")[1]
    senses = buses[0].inputs(model)
    parts = []
    for bus in buses:
        random = np.random.default_rng([seed, zlib.crc32(bus.name.encode())])
        rows = thin_out(bus.rows(model), random)
        inputs, labels, kept = hide_inputs(rows, list(senses), family, random)
        weights = weigh_rows(rows, family)
        chances = labels * doubts.chance_of_attack(
            family, dict(zip(senses, rows[:, HEAD:].T)))
        parts.append((inputs[kept], chances[kept], weights[kept]))
    inputs, labels, weights = (np.concatenate(part) for part in zip(*parts))
    recipe = RECIPES[family]
    settings = {
        "objective": "binary:logistic", "tree_method": "hist", "max_bin": 64,
        "max_depth": recipe.depth, "eta": 0.25, "min_child_weight": 0.1,
        "lambda": recipe.shrinkage, "subsample": 0.8, "colsample_bytree": 0.4,
        "max_delta_step": 1, "base_score": 0.5, "seed": seed, "nthread": 1,
        "monotone_constraints": tuple(senses.values())}
    examples = xgboost.DMatrix(inputs, labels, weight=weights, nthread=1)
    return xgboost.train(settings, examples, recipe.trees)


def odds_of(trees: xgboost.Booster, rows: Floats) -> Floats:
    odds: Floats = np.zeros(0, np.float32)
    if len(rows):
        odds = trees.predict(xgboost.DMatrix(rows[:, HEAD:], nthread=1),
                             output_margin=True)
    return odds


def incident_odds(weighed: Floats) -> Iterator[float]:
    """The highest odds of each run of rows that would be one incident.
    `weighed` has a row's run, its seconds and its odds."""
    highest, last = -math.inf, (-1.0, 0.0)
    for run, seconds, odds in sorted(weighed[weighed[:, 2] > -4].tolist()):
        if run != last[0] or seconds - last[1] > HOLD_SECONDS:
            yield highest
            highest = -math.inf
        highest, last = max(highest, odds), (run, seconds)
    yield highest


def fit_level(odds: Sequence[float], hours: float) -> tuple[float, float]:
    """The level for one false incident an hour, and its rise for e times
    fewer: a line through the levels at which each of the worst would open."""
    first, last = LEVEL_RANKS
    worst = sorted(filter(math.isfinite, odds), reverse=True)[first - 1:last]
    if len(worst) < first or hours == 0:
        raise ValueError("the recordings are too few to set a level by")
    rates = (np.arange(len(worst)) + first) / hours
    slope, level = np.polyfit(np.log(rates), worst, 1)
    return float(level), max(-float(slope), 0)


def fit_shift(weighed: Sequence[Floats], hours: float, family: str) -> float:
    """`weighed` is as weigh_set_aside() gives it."""
    odds = [highest for bus in weighed for highest in incident_odds(bus)]
    worst = sorted(np.maximum(odds, USUAL_LEVEL), reverse=True)
    # The very worst is too much a matter of chance to count.
    place = 1 + RECIPES[family].share * USUAL_RATE * hours
    return USUAL_LEVEL - float(np.interp(place, range(len(worst)), worst))


def split_vehicles(buses: Sequence[Bus]) -> list[list[Bus]]:
    """Parts with about as many buses each, that keep a vehicle's together."""
    vehicles: dict[str, list[Bus]] = {}
    for bus in sorted(buses, key=lambda bus: bus.name):
        vehicles.setdefault(bus.vehicle, []).append(bus)
    if len(vehicles) < SET_ASIDE_PARTS:
        raise ValueError(f"the fit needs {SET_ASIDE_PARTS} vehicles or more")
    parts: list[list[Bus]] = [[] for _ in range(SET_ASIDE_PARTS)]
    for own in sorted(vehicles.values(), key=len, reverse=True):
        min(parts, key=len).extend(own)
    return parts


def weigh_set_aside(buses: Sequence[Bus], aside: Sequence[Bus], model: str,
                    seed: int) -> list[Floats]:
    """For each bus set aside, the run, seconds and odds of its real rows, by
    trees that were fitted to the others."""
    trees = fit_trees([bus for bus in buses if bus not in aside], model, seed)
    reals = (rows[rows[:, IS_REAL] > 0]
             for rows in (bus.rows(model) for bus in aside))
    return [np.column_stack([rows[:, [RUN, SECONDS]], odds_of(trees, rows)])
            for rows in reals]


def pack_tree(tree: dict[str, Any], node: int,
              used: list[int]) -> tuple[bytes, float]:
    """The nodes from that one down, and the mean of their leaves. The inputs
    are numbered by their place in `used`, which grows."""
    left, right = tree["left_children"][node], tree["right_children"][node]
    number = mean = tree["split_conditions"][node]
    column, step, below = LEAF, 0, b""
    if left >= 0:
        if tree["split_indices"][node] not in used:
            used.append(tree["split_indices"][node])
        column = used.index(tree["split_indices"][node])
        (first, first_mean), (second, second_mean) = (
            pack_tree(tree, child, used) for child in (left, right))
        mean = np.average([first_mean, second_mean], weights=[
            tree["sum_hessian"][child] + 1e-9 for child in (left, right)])
        step = 1 + len(first) // 8 + MISSING_LEFT * tree["default_left"][node]
        below = first + second
    head = struct.pack(NODE, number, round(mean * MEAN_STEPS), column, step)
    return head + below, mean


def pack(trees: xgboost.Booster, names: Sequence[str],
         shift: float) -> dict[str, str]:
    """A group of the weights file. The shift is a tree of one leaf."""
    saved = json.loads(trees.save_raw("json"))["learner"]["gradient_booster"]
    used: list[int] = []
    nodes = b"".join(pack_tree(tree, 0, used)[0]
                     for tree in saved["model"]["trees"])
    nodes += struct.pack(NODE, shift, round(shift * MEAN_STEPS), LEAF, 0)
    return {"inputs": "".join(f"{names[column]};" for column in used),
            "nodes": base64.b64encode(nodes).decode()}


def write_weights(path: Path, groups: dict[str, dict[str, str]]) -> None:
    weights = configparser.ConfigParser(interpolation=None)
    weights.read_dict(groups)
    with path.open("w") as file:
        file.write("# Written by scripts/fit-weights.\n")
        weights.write(file, space_around_delimiters=False)
