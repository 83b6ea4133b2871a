"""compare.py BUILD [SECTION...]: prints each speed beside its peer's."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import formats

BUILD = Path(sys.argv[1]).resolve()
BENCH = Path(__file__).resolve().parent
CANIDS = str(BUILD / "cli" / "canids")
SIZES = {"default": (8, 2, 3), "paper": (64, 16, 4)}
BUSY_BUS = ("--extra-ids", "70")
SCAN = [CANIDS, "scan", "-p", "car.json"]
ROUNDS = 5
NOBODY = 65534


class Cost(NamedTuple):
    seconds: float
    bytes: int


def row(what: str, ours: str, peer: str, result: str) -> None:
    print(f"| {what} | {ours} | {peer} | {result} |", flush=True)


def output_of(*command: str) -> str:
    return subprocess.check_output(command, text=True)


def cost_of(command: list[str]) -> Cost:
    """A child of this process would count PyTorch's memory as its own."""
    start = time.perf_counter()
    subprocess.check_call(["time", "-f", "%M", "-o", "kilobytes", *command],
                          stdout=subprocess.DEVNULL)
    seconds = time.perf_counter() - start
    return Cost(seconds, int(Path("kilobytes").read_text()) * 1024)


def race(*commands: list[str]) -> list[Cost]:
    """The best of each, run in turns so that all meet the same noise."""
    rounds = [[cost_of(each) for each in commands] for _ in range(ROUNDS)]
    return [min(costs) for costs in zip(*rounds)]


def tshark(plugins: str, capture: str, *options: str) -> list[str]:
    """Root's tshark ignores WIRESHARK_PLUGIN_DIR."""
    unprivileged = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}",
                    "--clear-groups"] if os.geteuid() == 0 else []
    return [*unprivileged, "env", f"HOME={Path.cwd()}",
            f"WIRESHARK_PLUGIN_DIR={Path(plugins).resolve()}",
            "tshark", "-r", capture, "-Y", "can.id==1", *options]


def prepare() -> None:
    """Makes the captures and the profile."""
    output_of(CANIDS, "simulate", "-o", "benign.pcap", "--seconds", "150",
              *BUSY_BUS)
    print(output_of(CANIDS, "train", "-o", "car.json", "benign.pcap"), end="")
    guarded = output_of(CANIDS, "show", "--all",
                        "car.json").count("its forecast")
    made = output_of(CANIDS, "simulate", "-o", "drive.pcap", "--seed", "2",
                     "--seconds", "490", *BUSY_BUS)
    print(f"{made}{guarded} signals are forecast\n")
    for other in ("drive.pcapng", "drive.log"):
        output_of(CANIDS, "convert", "drive.pcap", "-o", other)
    shutil.copytree(BUILD / "plugins", "plugins")
    os.mkdir("no-plugins")
    output_of("chmod", "-R", "a+rX", ".")


def scans() -> None:
    for kind in ("pcap", "pcapng", "log"):
        ours, peer = race([*SCAN, f"drive.{kind}"],
                          tshark("no-plugins", f"drive.{kind}"))
        row(f"`canids scan`, .{kind}", f"{ours.seconds:.2f} s",
            f"tshark {peer.seconds:.2f} s",
            f"{peer.seconds / ours.seconds:.1f} times as fast")

    ours, peer = race(
        tshark("plugins", "drive.pcap", "-o", "canids.profile:car.json"),
        tshark("no-plugins", "drive.pcap"))
    row("tshark with the plugin", f"{ours.seconds:.2f} s",
        f"without {peer.seconds:.2f} s",
        f"{ours.seconds / peer.seconds:.2f} times as long")
    output_of(CANIDS, "simulate", "-o", "start.pcap", "--seed", "2",
              "--seconds", "2", *BUSY_BUS)
    output_of("chmod", "a+r", "start.pcap")
    ours_at_start, peer_at_start = race(
        tshark("plugins", "start.pcap", "-o", "canids.profile:car.json"),
        tshark("no-plugins", "start.pcap"))
    fixed = ours_at_start.bytes - peer_at_start.bytes
    frames = Path("drive.log").read_bytes().count(b"\n")
    row("its memory", f"{ours.bytes / 1e6:.0f} MB",
        f"without {peer.bytes / 1e6:.0f} MB",
        f"{fixed / 1e6:.0f} MB more, and "
        f"{(ours.bytes - peer.bytes - fixed) / frames:.0f} bytes a frame")

    formats.write_udp("udp.pcap", 200_000)
    output_of("chmod", "a+r", "udp.pcap")
    ours, peer = race(
        tshark("plugins", "udp.pcap", "-o", "canids.profile:car.json"),
        tshark("no-plugins", "udp.pcap"))
    row("the same with no CAN", f"{ours.seconds:.2f} s",
        f"without {peer.seconds:.2f} s",
        f"{ours.seconds / peer.seconds:.2f} times as long")

    many = ["drive.pcap"] * 8
    two, one = race([*SCAN, "-j", "2", *many], [*SCAN, "-j", "1", *many])
    row("`scan -j 2`, eight files", f"{two.seconds:.2f} s",
        f"`-j 1` {one.seconds:.2f} s",
        f"{one.seconds / two.seconds:.2f} times as fast")


def readers() -> None:
    formats.write_blf("drive.log", "drive.blf")
    ours, peer = race([*SCAN, "drive.blf"], [
        sys.executable, "-c",
        "import can\nfor _ in can.BLFReader('drive.blf'): pass"])
    row("`canids scan`, .blf", f"{ours.seconds:.2f} s",
        f"python-can, reading only, {peer.seconds:.2f} s",
        f"{peer.seconds / ours.seconds:.1f} times as fast")
    # `errors` does nothing for a data frame.
    for kind in ("pcap", "log", "blf"):
        bare, = race([*SCAN, "--detectors", "errors", f"drive.{kind}"])
        row(f"no detector at work, .{kind}", f"{bare.seconds:.2f} s", "", "")
    formats.write_mdf("drive.log", "drive.mf4")
    ours, peer = race([*SCAN, "drive.mf4"], [*SCAN, "drive.log"])
    row("`canids scan`, .mf4", f"{ours.seconds:.2f} s",
        f".log {peer.seconds:.2f} s",
        f"{ours.seconds / peer.seconds:.2f} times as long")


def growth() -> None:
    for seconds in ("60", "600"):
        output_of(CANIDS, "simulate", "-o", f"{seconds}.pcap", "--seed", "2",
                  "--seconds", seconds, *BUSY_BUS)
    output_of("chmod", "a+r", "600.pcap")
    commands = {"scan": SCAN,
                "report": [CANIDS, "report", "-p", "car.json", "-o", "r.html"],
                "train": [CANIDS, "train", "-o", "trained.json"]}
    for name, command in commands.items():
        long, short = race([*command, "600.pcap"], [*command, "60.pcap"])
        row(f"`{name}`, ten minutes",
            f"{long.seconds:.2f} s, {long.bytes / 1e6:.0f} MB",
            f"one minute {short.seconds:.2f} s, {short.bytes / 1e6:.0f} MB",
            f"{long.seconds / short.seconds:.1f} times as long")
    peer, = race(tshark("no-plugins", "600.pcap"))
    row("that training", f"{long.seconds:.2f} s",
        f"tshark {peer.seconds:.2f} s",
        f"{long.seconds / peer.seconds:.1f} times as long")


def measure(*arguments: object) -> float:
    program = BUILD / "tests" / "bench" / "measure"
    return float(output_of(str(program), *map(str, arguments)))


def compare(what: str, ours: float, name: str, peer: float,
            remark: str = "") -> None:
    row(what, f"{ours / 1e3:.3g} µs", f"{name} {peer / 1e3:.4g} µs",
        f"{peer / ours:.2f} times as fast{remark}")


def mathematics() -> None:
    import peers  # PyTorch, which no other section needs

    fma_ns = measure("fma")
    for name, size in SIZES.items():
        network = peers.Network(*size)
        ours = measure("inference", *size)
        share = network.multiply_adds() * fma_ns / ours
        compare(f"TCN inference, {name} size, a step of a sequence", ours,
                "PyTorch", peers.inference_ns(network),
                f"; {share:.0%} of the FMA peak of {2 / fma_ns:.0f} GFLOP/s")
        compare("the same, a step as it arrives", measure("stream", *size),
                "PyTorch", peers.stream_ns(network))
    compare("TCN training, default size, an update",
            measure("training", *SIZES["default"]),
            "PyTorch", peers.training_ns(peers.Network(*SIZES["default"])))
    compare("one survival test", measure("survival"), "R",
            float(output_of("Rscript", str(BENCH / "peer.R"))))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        prepare()
        row("", "canids", "peer", "ratio")
        row(*["---"] * 4)
        for section in (scans, readers, growth, mathematics):
            if section.__name__ in sys.argv[2:] or not sys.argv[2:]:
                section()


if __name__ == "__main__":
    main()
