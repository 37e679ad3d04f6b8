"""A cocotb test that replays golden vectors through cocotbext-axi, an independent AXI4-Stream implementation."""

from typing import Any

import cocotb
from cocotbext.axi.axis import AxiStreamFrame, AxiStreamSink, AxiStreamSource
from golden import Core, padded, receive, release, reset, stream, user_word


@cocotb.test()
async def replay(dut: Any) -> None:
    core = Core()
    await reset(dut)
    source = stream(dut, AxiStreamSource, core.input, core.lane_bits)
    bits_sink = stream(dut, AxiStreamSink, core.output, 1)
    soft_sink = stream(dut, AxiStreamSink, "m_axis_soft", core.lane_bits) if core.has_soft else None
    await release(dut)

    frames = list(core.frames())
    for frame in frames:
        await source.send(AxiStreamFrame(frame.inputs, tuser=frame.tag))
    for number, frame in enumerate(frames):
        bits = await receive(bits_sink, frame)
        assert list(bits.tdata) == padded(frame.bits, 32), f"frame {number}: bits differ"
        assert bits.tuser == user_word(core.design["tuser"], frame.fields), f"frame {number}: tuser differs"
        if soft_sink is not None:
            soft = await receive(soft_sink, frame)
            assert list(soft.tdata) == padded(frame.soft, core.lanes), f"frame {number}: soft values differ"
            if "soft_tuser" in core.design:
                expected = user_word(core.design["soft_tuser"], frame.fields)
                assert soft.tuser == expected, f"frame {number}: the soft id differs"
