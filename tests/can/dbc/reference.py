"""Prints cases.txt: random frames, as canmatrix decodes them.

Usage: reference.py ../data/sample.dbc
"""
import random
import sys

import canmatrix.formats

random.seed(1)
for frame in canmatrix.formats.loadp_flat(sys.argv[1]).frames:
    for _ in range(16 if frame.is_complex_multiplexed else 6):
        payload = random.randbytes(frame.size)
        values = [f"{name}={float(signal.phys_value)!r}"
                  for name, signal in frame.decode(payload).items()]
        print(frame.arbitration_id.to_compound_integer(), payload.hex(),
              *values)
