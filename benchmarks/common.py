"""What the benchmarks share."""

import argparse
import os
import platform
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from pdalpha import ReliabilityWarning

FIVE_POINT = [0.1, 0.2, 0.4, 0.2, 0.1]


def machine(*packages):
    """The hardware and the versions that a figure was measured on."""
    processor, info = platform.processor(), Path("/proc/cpuinfo")
    if info.exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(": ")[2] if names else processor
    names = ("numpy", "pandas", "scipy", *packages)
    versions = ", ".join(f"{name} {version(name)}" for name in names)
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}"


def markdown(rows):
    """Records, or a frame, as a Markdown table."""
    frame = pd.DataFrame(rows)
    lines = [frame.columns, ["---"] * frame.shape[1], *frame.itertuples(index=False)]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def share(value):
    """A share to three decimals, without its leading zero."""
    return f"{value:.3f}".removeprefix("0")


def run_parts(description, parts):
    """Print the titled tables of the simulations that the command line names; by default, all."""
    parts = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}")
    warnings.simplefilter("ignore", ReliabilityWarning)  # a sample with no interval is a miss
    print(machine())
    start = time.perf_counter()
    for name in parser.parse_args().parts or parts:
        for title, table in parts[name]():
            print(f"\n{title}\n\n{markdown(table)}", flush=True)
        print(f"\n{time.perf_counter() - start:.0f} s so far")
