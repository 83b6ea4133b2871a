#!/usr/bin/python3
"""Holds `canids eval` to the referee's results, capture by capture."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# eval's JSON is rounded to a few digits.
TOLERANCE = 1e-4


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def figure_pairs(result: Any, score: Any) -> dict[str, tuple[Any, Any]]:
    """What both measure: the referee's value, then eval's."""
    figures = score["all"]
    if result["origin"] == "benign":
        return {
            "incidents": (len(result["incidents"]),
                          figures["false_incidents"]),
            "alert seconds": (result["alert_seconds"],
                              score["false_alert_seconds"]),
            "any forged": (result["forged"] > 0,
                           figures["frame_precision"] is not None),
        }
    called = score["confusion"][result["kind"]]
    # eval gives no credit for an alert that comes after the attack.
    in_time = result["covered"] > 0
    return {
        "detected": (in_time, figures["detected"]),
        "delay": (result["delay"] if in_time else None, figures["delay"]),
        "covered": (result["covered"], figures["covered"]),
        "class": (1, called[result["class"] if in_time else "missed"]),
        "frame F": (result["frame_f1"], figures["attack_frame_f"]),
        "named": (result["named"], figures["named"]),
        "whole F": (result["whole_f1"], figures["whole_frame_f"]),
    }


def agree(theirs: float | None, ours: float | None) -> bool:
    if theirs is None or ours is None:
        return theirs is ours
    return math.isclose(theirs, ours, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the referee's JSON")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("canids")
    parser.add_argument("train_args", nargs=argparse.REMAINDER,
                        help="those that the referee was given")
    options = parser.parse_args()

    folders = {"benign": "benign", "recorded": "attack"}
    results = [result for result
               in json.loads(options.results.read_text())["captures"]
               if result["origin"] in folders]
    differences = 0
    with tempfile.TemporaryDirectory() as scratch:
        for result in results:
            vehicle = options.corpus / result["vehicle"]
            profile = Path(scratch, f"{vehicle.name}.json")
            if not profile.exists():
                run(options.canids, "train", "-o", profile,
                    *options.train_args, vehicle / "train")
            capture = (vehicle / folders[result["origin"]]
                       / f"{result['name']}.log.gz")
            score = json.loads(run(options.canids, "eval", "-p", profile,
                                   "--format", "json", capture))
            for name, (theirs, ours) in figure_pairs(result, score).items():
                if not agree(theirs, ours):
                    differences += 1
                    print(f"{capture}: {name} is {ours}, not {theirs}")
    print(f"{differences} differences in {len(results)} captures")
    return 1 if differences or not results else 0


if __name__ == "__main__":
    sys.exit(main())
