"""What the cocotb tests share: the core's design, its golden frames, and streams that pause at random."""

import json
import os
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi.axis import AxiStreamBus, AxiStreamFrame, AxiStreamSink

PERIOD_NS = 10
# The first columns of status.txt and of codes.txt. Each further field of the status, or of the tag, has one more.
STATUS_COLUMNS = ("winner", "iterations", "converged", "crc_ok", "latency")
CODE_COLUMNS = ("code", "rnti", "inputs", "outputs", "code_error")


def rows(name: str) -> list[list[int]]:
    folder = Path(os.environ["HWGEN_VECTORS"])
    lines = (folder / name).read_text().splitlines()
    found = [[int(word) for word in line.split()] for line in lines if line.strip()]
    frames = json.loads((folder / "manifest.json").read_text())["frames"]
    assert len(found) == frames > 0, f"{name} has {len(found)} of {frames} frames: run `hwgen vectors` again"
    return found


def padded(values: list[int], lanes: int) -> list[int]:
    return values + [0] * (-len(values) % lanes)


def user_word(layout: dict[str, dict[str, int]], fields: dict[str, int]) -> int:
    return sum(fields.get(name, 0) << place["lsb"] for name, place in layout.items())


def by_name(line: list[int], first: tuple[str, ...], layout: dict[str, dict[str, int]]) -> dict[str, int]:
    further = list(layout)[len(layout) + len(first) - len(line) :]
    return dict(zip([*first, *further], line, strict=True)) if line else {}


def pauses(seed: int) -> Iterator[bool]:
    rng = random.Random(seed)
    while True:
        yield rng.random() < 0.3


@dataclass
class Frame:
    inputs: list[int]
    tag: int
    bits: list[int]
    soft: list[int]
    # Those of the tag and of the status, and the latency.
    fields: dict[str, int]


class Core:
    """The core in the folder HWGEN_HDL. Its values are unsigned, as on its streams."""

    def __init__(self) -> None:
        self.design = json.loads((Path(os.environ["HWGEN_HDL"]) / "design.json").read_text())
        self.is_encoder: bool = self.design.get("encoder", False)
        self.has_soft: bool = self.design["soft_out"] and not self.is_encoder
        self.tag_layout: dict[str, dict[str, int]] = self.design.get("input_tuser", {})
        self.lane_bits = 1 if self.is_encoder else 16 if self.design["q"] > 8 else 8
        self.lanes: int = 32 if self.is_encoder else self.design["io_lanes"]
        self.input, self.output = ("s_axis_bits", "m_axis_code") if self.is_encoder else ("s_axis_llr", "m_axis_bits")

    def frames(self) -> Iterator[Frame]:
        inputs = rows("payload.txt" if self.is_encoder else "llr.txt")
        nothing: list[list[int]] = [[]] * len(inputs)
        codes = rows("codes.txt") if self.tag_layout else nothing
        soft = rows("soft.txt") if self.has_soft else nothing
        for values, line, bits, extrinsic, status in zip(
            inputs, codes, rows("bits.txt"), soft, rows("status.txt"), strict=True
        ):
            code = by_name(line, CODE_COLUMNS, self.tag_layout)
            # In a core for any code the first column is the channel, which the status returns as `code`.
            tag = user_word(self.tag_layout, code | {"channel": code.get("code", 0)})
            fields = code | by_name(status, STATUS_COLUMNS, self.design["tuser"])
            yield Frame(padded(self.unsigned(values), self.lanes), tag, bits, self.unsigned(extrinsic), fields)

    def unsigned(self, values: list[int]) -> list[int]:
        return [value % (1 << self.lane_bits) for value in values]


async def reset(dut: Any) -> None:
    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD_NS, "ns").start()
    await ClockCycles(dut.aclk, 3)


async def release(dut: Any) -> None:
    await ClockCycles(dut.aclk, 3)
    dut.aresetn.value = 1


def stream(dut: Any, kind: Any, prefix: str, byte_size: int | None = None) -> Any:
    """A source or a sink. One with tkeep has bytes of 8 bits."""
    end = kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False, byte_size=byte_size)
    end.set_pause_generator(pauses(sum(prefix.encode())))
    end.log.setLevel("WARNING")
    return end


async def receive(sink: AxiStreamSink, frame: Frame) -> AxiStreamFrame:
    # The vectors may have been made for a faster core of the same design.
    patience = (16 * frame.fields["latency"] + 1000) * PERIOD_NS
    received: AxiStreamFrame = await with_timeout(sink.recv(), patience, "ns")
    return received
