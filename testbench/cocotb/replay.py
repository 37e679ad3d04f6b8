"""A cocotb test that replays golden vectors through cocotbext-axi, an independent AXI4-Stream implementation."""

import json
import os
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi.axis import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

PERIOD_NS = 10
STATUS_FIELDS = ("winner", "iterations", "converged", "crc_ok")


def rows(name: str) -> list[list[int]]:
    folder = Path(os.environ["HWGEN_VECTORS"])
    lines = (folder / name).read_text().splitlines()
    found = [[int(word) for word in line.split()] for line in lines if line.strip()]
    frames = json.loads((folder / "manifest.json").read_text())["frames"]
    assert len(found) == frames > 0, f"{name} has {len(found)} of {frames} frames: run `hwgen vectors` again"
    return found


def pauses(seed: int) -> Iterator[bool]:
    rng = random.Random(seed)
    while True:
        yield rng.random() < 0.3


@cocotb.test()
async def replay(dut: Any) -> None:
    design = json.loads((Path(os.environ["HWGEN_HDL"]) / "design.json").read_text())
    lane_bits = 16 if design["q"] > 8 else 8
    mask = (1 << lane_bits) - 1

    def stream(kind: Any, prefix: str, byte_size: int) -> Any:
        end = kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False, byte_size=byte_size)
        end.set_pause_generator(pauses(sum(prefix.encode())))
        end.log.setLevel("WARNING")
        return end

    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD_NS, "ns").start()
    await ClockCycles(dut.aclk, 3)
    source = stream(AxiStreamSource, "s_axis_llr", lane_bits)
    bits_sink = stream(AxiStreamSink, "m_axis_bits", 1)
    soft_sink = stream(AxiStreamSink, "m_axis_soft", lane_bits) if design["soft_out"] else None
    await ClockCycles(dut.aclk, 3)
    dut.aresetn.value = 1

    for llrs in rows("llr.txt"):
        await source.send(AxiStreamFrame([llr & mask for llr in llrs]))
    expected = zip(rows("bits.txt"), rows("soft.txt"), rows("status.txt"), strict=True)
    for number, (bits, soft, status) in enumerate(expected):
        patience = (4 * status[-1] + 1000) * PERIOD_NS
        frame = await with_timeout(bits_sink.recv(), patience, "ns")
        assert list(frame.tdata) == bits + [0] * (-len(bits) % 32), f"frame {number}: bits differ"
        user = sum(value << design["tuser"][field]["lsb"] for field, value in zip(STATUS_FIELDS, status, strict=False))
        assert frame.tuser == user, f"frame {number}: tuser differs"
        if soft_sink is not None:
            frame = await with_timeout(soft_sink.recv(), patience, "ns")
            assert list(frame.tdata) == [value & mask for value in soft], f"frame {number}: soft values differ"
