#!/usr/bin/python3
"""Each profile that a release wrote still opens, and catches what it did."""

import argparse
import csv
import json
import subprocess
import sys
from pathlib import Path

# The only recorded attacks that those profiles missed when they were written.
NEVER_CAUGHT = ("crysys", "const")


def alerted_frames(canids: str, profile: Path, capture: Path) -> set[int]:
    scan = subprocess.run(
        [canids, "scan", "-p", profile, "--format", "frames", capture],
        capture_output=True, text=True, check=False)
    if scan.returncode > 1 or "warning" in scan.stderr:
        sys.exit(scan.stderr)
    return {int(row["frame"])
            for row in csv.DictReader(scan.stdout.splitlines())
            if row["alert"] == "1"}


def catches(canids: str, profile: Path, truth: Path) -> bool:
    name = truth.name.removesuffix(".truth.json")
    alerted = alerted_frames(canids, profile,
                             truth.with_name(f"{name}.log.gz"))
    caught = all(
        alerted & set(range(attack["first_frame"], attack["last_frame"] + 1))
        for attack in json.loads(truth.read_text())["attacks"])
    print(f"{'ok' if caught else 'FAILED':6} {profile.parent.name}",
          f"{profile.stem}: {name}")
    return caught


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("canids")
    options = parser.parse_args()

    results = [
        catches(options.canids, profile, truth)
        for profile in sorted(options.released.glob("*/*.json"))
        for truth in sorted(
            options.corpus.glob(f"{profile.stem}/attack/*.truth.json"))
        if not all(word in str(truth) for word in NEVER_CAUGHT)]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
