"""Writes tests/data/binary/: python-can's BLF, and MDF files in three layouts.

Each holds the frames of FRAMES. Run it from this folder.
"""

import itertools
import struct
import zipfile
import zlib
from pathlib import Path

import can

OUT = Path("../../data/binary")
START = 1700000000
# Seconds, channel, ID, extended, payload; None for a remote frame.
FRAMES = [(0.25, 1, 0x2A0, 0, bytes.fromhex("0B7C")),
          (0.5, 2, 0x2A0, 1, b""),
          (0.625, 1, 0x6F1, 0, None),
          (0.75, 1, 0xCF00400, 1, bytes(range(12)))]


def write_blf():
    with can.BLFWriter(OUT / "python-can.blf", max_container_size=100) as log:
        for seconds, channel, ident, extended, data in FRAMES:
            log.on_message_received(can.Message(
                timestamp=START + seconds, channel=channel - 1,
                arbitration_id=ident, is_extended_id=extended, data=data,
                is_remote_frame=data is None, is_fd=len(data or b"") > 8))


def write_padded_blf():
    """As TSMaster writes: FD objects that call all 64 bytes valid."""
    objects = b""
    for seconds, channel, ident, extended, data in FRAMES:
        flags = 0x10 if data is None else 0x1000 * (len(data) > 8)
        code = min(len(data or b""), 9)
        objects += struct.pack(
            "<4sHHIIIHHQ BBBBIII24x64s", b"LOBJ", 32, 1, 136, 101, 2, 0, 0,
            int(seconds * 1e9), channel, code, 64, 0, ident | extended << 31,
            0, flags, data or b"")
    header = struct.pack("<4sI32x8H88x", b"LOGG", 144,
                         2023, 11, 2, 14, 22, 13, 20, 0)
    container = struct.pack("<4sHHIIH6xI4x", b"LOBJ", 16, 1,
                            32 + len(objects), 10, 0, len(objects))
    (OUT / "padded.blf").write_bytes(header + container + objects)


class Mdf:
    def __init__(self, unfinished=0):
        magic = b"UnFinMF " if unfinished else b"MDF     "
        self.bytes = bytearray(struct.pack(
            "<8s8s8s4xH30xH2x", magic, b"4.11    ", b"sample", 411,
            unfinished))
        self.last = self.block(b"HD", [0] * 6,
                               struct.pack("<Q24x", START * 10**9))

    def block(self, kind, links, fields):
        self.bytes += bytes(-len(self.bytes) % 8)
        at = len(self.bytes)
        self.bytes += struct.pack(
            f"<2s2s4xQQ{len(links)}Q", b"##", kind,
            24 + 8 * len(links) + len(fields), len(links), *links) + fields
        return at

    def link(self, block, index, target):
        struct.pack_into("<Q", self.bytes, block + 24 + 8 * index, target)

    def channels(self, rows):
        """Each row: name, type, data type, bit, bits, children, data."""
        after = 0
        for name, kind, form, bit, bits, children, data in reversed(rows):
            text = self.block(b"TX", [], name.encode() + b"\0")
            after = self.block(
                b"CN", [after, children, text, 0, 0, data, 0, 0],
                struct.pack("<BBBBII60x", kind, kind == 2, form, bit % 8,
                            bit // 8, bits))
        return after

    def frame_group(self, name, record_id, count, payloads=0):
        parts = [("BusChannel", 64, 8), ("ID", 72, 29), ("IDE", 103, 1),
                 ("DLC", 104, 4), ("EDL", 108, 1), ("DataLength", 112, 8)]
        rows = [(f"{name}.{part}", 0, 0, bit, bits, 0, 0)
                for part, bit, bits in parts]
        size = 8 if payloads else 64
        rows.append((f"{name}.DataBytes", int(payloads > 0), 10, 120,
                     8 * size, 0, payloads))
        first = self.channels([
            ("t", 2, 4, 0, 64, 0, 0),
            (name, 0, 10, 64, 56 + 8 * size, self.channels(rows), 0)])
        return self.block(b"CG", [0, first, 0, 0, 0, 0], struct.pack(
            "<QQHH4xII", record_id, count, 6, 46, 15 + size, 0))

    def data_group(self, groups, id_bytes):
        for group, after in zip(groups, groups[1:]):
            self.link(group, 0, after)
        at = self.block(b"DG", [0, groups[0], 0, 0],
                        struct.pack("<B7x", id_bytes))
        self.link(self.last, 0, at)
        self.last = at
        return at

    def compressed(self, data, columns):
        """A list of transposed blocks, of which a record may span two."""
        blocks = []
        parts = [data[at:at + 100] for at in range(0, len(data), 100)]
        for part in parts:
            whole = len(part) // columns * columns
            packed = zlib.compress(b"".join(
                part[column:whole:columns] for column in range(columns))
                + part[whole:])
            blocks.append(self.block(b"DZ", [], struct.pack(
                "<2sBxIQQ", b"DT", 1, columns, len(part), len(packed))
                + packed))
        offsets = itertools.accumulate(map(len, parts[:-1]), initial=0)
        listed = self.block(b"DL", [0, *blocks], struct.pack(
            f"<B3xI{len(parts)}Q", 0, len(parts), *offsets))
        return self.block(b"HL", [listed], struct.pack("<HB5x", 0, 1))


def record(frame, tail):
    seconds, channel, ident, extended, data = frame
    length = len(data or b"")
    return struct.pack("<dBIBB", seconds, channel, ident | extended << 31,
                       min(length, 9) | (length > 8) << 4, length) + tail


def inline(frame):
    return record(frame, (frame[4] or b"").ljust(64, b"\0"))


def with_payloads(frames):
    """Each frame's record, and its payload as a record of its own."""
    offset = 0
    for frame in frames:
        payload = struct.pack("<I", len(frame[4])) + frame[4]
        yield record(frame, struct.pack("<Q", offset)), payload
        offset += len(payload)


def write_mdf():
    data = [frame for frame in FRAMES if frame[4] is not None]
    remote = [frame for frame in FRAMES if frame[4] is None]
    records, payloads = zip(*with_payloads(data))
    for name in ("sorted", "compressed"):
        mdf = Mdf()
        apart = name == "sorted" and mdf.block(b"SD", [], b"".join(payloads))
        group = mdf.data_group(
            [mdf.frame_group("CAN_DataFrame", 0, len(data), apart)], 0)
        mdf.link(group, 2, mdf.block(b"DT", [], b"".join(records)) if apart
                 else mdf.compressed(b"".join(map(inline, data)), 7))
        group = mdf.data_group([mdf.frame_group("CAN_RemoteFrame", 0, 1)], 0)
        mdf.link(group, 2, mdf.block(b"DT", [], inline(remote[0])))
        (OUT / f"{name}.mf4").write_bytes(mdf.bytes)

    mdf = Mdf(unfinished=0x25)
    variable = mdf.block(b"CG", [0] * 6, struct.pack("<QQH14x", 2, 0, 1))
    group = mdf.data_group([mdf.frame_group("CAN_DataFrame", 1, 0, variable),
                            variable,
                            mdf.frame_group("CAN_RemoteFrame", 3, 0)], 1)
    mdf.link(group, 2, mdf.block(b"DT", [], b""))
    pairs = [b"\1" + one + b"\2" + other
             for one, other in zip(records, payloads)]
    mdf.bytes += b"".join([*pairs[:2], b"\3" + inline(remote[0]), pairs[2]])
    (OUT / "unfinalised.mf4").write_bytes(mdf.bytes + bytes(20))


def write_zip():
    with zipfile.ZipFile(OUT / "two.zip", "w", zipfile.ZIP_DEFLATED) as two:
        for name in ("sorted.mf4", "padded.blf"):
            two.write(OUT / name, f"day 1/{name}")
        two.writestr("README.txt", "Two drives.")


if __name__ == "__main__":
    OUT.mkdir(exist_ok=True)
    write_blf()
    write_padded_blf()
    write_mdf()
    write_zip()
