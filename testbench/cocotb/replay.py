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


@cocotb.test()
async def replay(dut: Any) -> None:
    design = json.loads((Path(os.environ["HWGEN_HDL"]) / "design.json").read_text())
    is_encoder, tag_layout = design.get("encoder", False), design.get("input_tuser", {})
    lane_bits = 1 if is_encoder else 16 if design["q"] > 8 else 8
    lanes = 32 if is_encoder else design["io_lanes"]
    mask = (1 << lane_bits) - 1

    def stream(kind: Any, prefix: str, byte_size: int) -> Any:
        end = kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False, byte_size=byte_size)
        end.set_pause_generator(pauses(sum(prefix.encode())))
        end.log.setLevel("WARNING")
        return end

    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD_NS, "ns").start()
    await ClockCycles(dut.aclk, 3)
    source = stream(AxiStreamSource, "s_axis_bits" if is_encoder else "s_axis_llr", lane_bits)
    bits_sink = stream(AxiStreamSink, "m_axis_code" if is_encoder else "m_axis_bits", 1)
    soft_sink = stream(AxiStreamSink, "m_axis_soft", lane_bits) if design["soft_out"] and not is_encoder else None
    await ClockCycles(dut.aclk, 3)
    dut.aresetn.value = 1

    inputs = rows("payload.txt" if is_encoder else "llr.txt")
    lines = rows("codes.txt") if tag_layout else [[]] * len(inputs)
    codes = [by_name(line, CODE_COLUMNS, tag_layout) for line in lines]
    # In a core for any code the first column is the channel, which the status returns as `code`.
    codes = [code | {"channel": code.get("code", 0)} for code in codes]
    for values, code in zip(inputs, codes, strict=True):
        data = padded([value & mask for value in values], lanes)
        await source.send(AxiStreamFrame(data, tuser=user_word(tag_layout, code)))
    soft = rows("soft.txt") if soft_sink is not None else []
    for number, (bits, status, code) in enumerate(zip(rows("bits.txt"), rows("status.txt"), codes, strict=True)):
        fields = code | by_name(status, STATUS_COLUMNS, design["tuser"])
        # The vectors may have been made for a faster core of the same design.
        patience = (16 * fields["latency"] + 1000) * PERIOD_NS
        frame = await with_timeout(bits_sink.recv(), patience, "ns")
        assert list(frame.tdata) == padded(bits, 32), f"frame {number}: bits differ"
        assert frame.tuser == user_word(design["tuser"], fields), f"frame {number}: tuser differs"
        if soft_sink is not None:
            frame = await with_timeout(soft_sink.recv(), patience, "ns")
            expected = padded([value & mask for value in soft[number]], lanes)
            assert list(frame.tdata) == expected, f"frame {number}: soft values differ"
            if "soft_tuser" in design:
                assert frame.tuser == user_word(design["soft_tuser"], fields), f"frame {number}: the soft id differs"
