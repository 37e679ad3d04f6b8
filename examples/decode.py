"""Sends noisy frames through hwgen's C model.

python3 examples/decode.py target/release/libhwgen.so hdl_out/design.json
"""

import ctypes
import random
import sys


def main(library_path: str, design_path: str) -> None:
    hwgen = ctypes.CDLL(library_path)
    hwgen.hwgen_last_error.restype = ctypes.c_char_p

    def check(code: int) -> None:
        if code != 0:
            sys.exit(f"error {code}: {hwgen.hwgen_last_error().decode()}")

    model = ctypes.c_void_p()
    check(hwgen.hwgen_open(design_path.encode(), ctypes.byref(model)))
    n, k = hwgen.hwgen_n(model), hwgen.hwgen_k(model)
    codeword, bits = (ctypes.c_uint8 * n)(), (ctypes.c_uint8 * k)()
    soft, status = (ctypes.c_int32 * n)(), (ctypes.c_int32 * 5)()

    rng = random.Random(1)
    for frame in range(5):
        payload = [rng.getrandbits(1) for _ in range(k)]
        check(hwgen.hwgen_encode(model, bytes(payload), k, codeword, n))
        llr = [round(6 * rng.gauss(1 - 2 * bit, 0.6)) for bit in codeword]
        check(hwgen.hwgen_decode(model, (ctypes.c_int32 * n)(*llr), n, bits, k, soft, status))
        errors = sum(sent != found for sent, found in zip(payload, bits, strict=True))
        print(f"frame {frame}: {errors} bit errors, {status[1]} iterations, {status[4]} cycles, soft {soft[:4]}")
    hwgen.hwgen_close(model)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
