"""Writes the benchmark's captures in the formats that canids only reads."""

import struct
import sys
from pathlib import Path

import can

sys.path.append(str(Path(__file__).resolve().parents[1] / "captures/binary"))
import make_samples  # noqa: E402


def write_blf(log: str, path: str) -> None:
    with can.BLFWriter(path) as writer:
        for message in can.CanutilsLogReader(log):
            writer.on_message_received(message)


def write_mdf(log: str, path: str) -> None:
    """Sorted, with the payloads in a block of their own."""
    frames = [(each.timestamp, 1, each.arbitration_id, each.is_extended_id,
               bytes(each.data)) for each in can.CanutilsLogReader(log)]
    start = frames[0][0]
    records, payloads = zip(*make_samples.with_payloads(
        (seconds - start, *rest) for seconds, *rest in frames))
    mdf = make_samples.Mdf()
    apart = mdf.block(b"SD", [], b"".join(payloads))
    group = mdf.data_group(
        [mdf.frame_group("CAN_DataFrame", 0, len(frames), apart)], 0)
    mdf.link(group, 2, mdf.block(b"DT", [], b"".join(records)))
    Path(path).write_bytes(mdf.bytes)


def write_udp(path: str, count: int) -> None:
    packet = bytes.fromhex("02" * 12 + "0800" "450000200000000040110000"
                           "c0000201c0000202" "c001c002000c0000" "01020304")
    with open(path, "wb") as out:
        out.write(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1))
        for number in range(count):
            out.write(struct.pack("<4I", number, 0, len(packet), len(packet)))
            out.write(packet)
