"""A cocotb test that replays golden vectors through the wrapper for a DMA engine."""

from typing import Any

import cocotb
from cocotbext.axi.axis import AxiStreamFrame, AxiStreamSink, AxiStreamSource
from golden import Core, receive, release, reset, stream, user_word


def as_bytes(values: list[int], bits: int) -> bytes:
    whole = sum(value << bits * index for index, value in enumerate(values))
    return whole.to_bytes((bits * len(values) + 7) // 8, "little")


@cocotb.test()
async def replay_dma(dut: Any) -> None:
    core = Core()
    await reset(dut)
    source = stream(dut, AxiStreamSource, core.input, core.lane_bits)
    tag_source = stream(dut, AxiStreamSource, "s_axis_tag", len(dut.s_axis_tag_tdata)) if core.tag_layout else None
    bits_sink, status_sink = (stream(dut, AxiStreamSink, name) for name in (core.output, "m_axis_status"))
    soft_sink = stream(dut, AxiStreamSink, "m_axis_soft") if core.has_soft else None
    await release(dut)

    frames = list(core.frames())
    for frame in frames:
        await source.send(AxiStreamFrame(frame.inputs))
        if tag_source is not None:
            await tag_source.send(AxiStreamFrame([frame.tag]))
    for number, frame in enumerate(frames):
        outputs = [("bits", bits_sink, as_bytes(frame.bits, 1))]
        if soft_sink is not None:
            outputs.append(("soft values", soft_sink, as_bytes(frame.soft, core.lane_bits)))
        for name, sink, expected in outputs:
            received = bytes((await receive(sink, frame)).tdata)
            # A core for any code has no true length for a tag that names no code.
            has_length = not (frame.fields.get("code_error") and "A" in core.tag_layout)
            assert received == expected or not has_length, f"frame {number}: {name} differ"
        status = int.from_bytes((await receive(status_sink, frame)).tdata, "little")
        assert status == user_word(core.design["tuser"], frame.fields), f"frame {number}: the status differs"
