"""Containers as NumPy and SciPy write them."""

import gzip
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

import hwgen

DESIGN = hwgen.Design(N=16, L=1)
BITS = np.random.default_rng(1).integers(0, 2, (3, 8))
LLR = np.where(DESIGN.encode(BITS), -6, 6) + np.arange(16) % 3
PAYLOADS = ["".join(map(str, payload)) for payload in BITS]
DECODE = "decode --N 16 --L 1 --llr"


@pytest.mark.parametrize("kind", ["f8", "f4", "i1", "i2", "i4", "i8"])
@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_arrays_of_every_class_lie_either_way(cli, kind, compressed):
    for array in (LLR, LLR.T, LLR.reshape(1, -1), LLR.reshape(-1, 1)):
        savemat(
            "a.mat", {"snr": 2.5, "note": "text", "s": {"x": 1}, "llr": array.astype(kind)}, do_compression=compressed
        )
        assert cli.ok(f"{DECODE} a.mat").split() == PAYLOADS


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed, lambda name, **arrays: savemat(name, arrays)])
def test_one_of_several_arrays_needs_its_name(cli, save):
    frozen = np.isin(np.arange(16), [0, 1, 2, 3, 4, 5, 8, 9])
    with open("all", "wb") as file:
        save(file, rx_llr=LLR.astype("f4"), bits=BITS, frozen=frozen, perms=np.array([[0, 1, 2, 3]]), snr=2.5)
    assert "(rx_llr, bits, frozen, perms): choose one with --variable" in cli.error(f"{DECODE} all")
    assert "one of rx_llr, bits" in cli.error(f"{DECODE} all --variable llr")
    sets = "--frozen all --frozen-variable frozen --perms all --perms-variable perms"
    assert cli.ok(f"{DECODE} all --variable rx_llr {sets}").split() == PAYLOADS
    assert len(cli.ok("encode --N 16 --bits all --variable bits").split()) == 3
    Path("all.gz").write_bytes(gzip.compress(Path("all").read_bytes()))
    assert cli.ok(f"{DECODE} all.gz --variable rx_llr").split() == PAYLOADS


def test_a_sparse_matrix_beside_the_llrs_is_passed_over(cli):
    savemat("a.mat", {"H": csc_matrix(np.eye(4)), "llr": LLR})
    assert cli.ok(f"{DECODE} a.mat").split() == PAYLOADS


def test_numpys_own_files_and_prints_are_read(cli):
    np.save("half.npy", LLR.astype("f2"))
    np.save("fortran.npy", np.asfortranarray(LLR))
    np.savez("only.npz", LLR, 2.5)
    np.savetxt("text.txt.gz", LLR, header="llr")
    LLR.astype("f8").tofile("raw.f64")
    prints = {"repr": repr(LLR.astype("f4")), "str": str(LLR), "lists": str([list(row) for row in LLR * 1.0])}
    for name, text in prints.items():
        Path(name).write_text(text)
    for name in ["half.npy", "fortran.npy", "only.npz", "text.txt.gz", "raw.f64", *prints]:
        assert cli.ok(f"{DECODE} {name}").split() == PAYLOADS, name


def test_what_is_not_read_is_named(cli):
    savemat("complex.mat", {"llr": LLR * 1j})
    savemat("sparse.mat", {"llr": csc_matrix(LLR * 1.0), "snr": 2.5})
    savemat("square.mat", {"llr": np.ones((16, 16))})
    savemat("struct.mat", {"s": {"llr": LLR}})
    savemat("four.mat", {"llr": LLR}, format="4")
    savemat("large.mat", {"llr": np.zeros((16, 600_000), "i1")}, do_compression=True)
    Path("cut.mat").write_bytes(Path("square.mat").read_bytes()[:-8])
    Path("llr.pkl").write_bytes(pickle.dumps(LLR))
    Path("abridged.txt").write_text(str(np.ones((100, 16))))
    with open("twice.npy", "wb") as file:
        np.save(file, LLR)
        np.save(file, LLR)
    for name, member in [("llr.pt", "llr/data.pkl"), ("llr.xlsx", "xl/workbook.xml")]:
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(member, "")
    np.savez("damaged.npz", LLR)
    Path("damaged.npz").write_bytes(Path("damaged.npz").read_bytes().replace(b"\xfa\xff", b"\xfb\xff"))
    causes = {
        "complex.mat": "complex",
        "sparse.mat": "full(llr)",
        "square.mat": "--layout columns",
        "struct.mat": "outside any struct",
        "four.mat": "-v7",
        "large.mat": "over the limit",
        "cut.mat": "cut short",
        "llr.pkl": "pickle",
        "abridged.txt": "left values out",
        "twice.npy": "more follows the first array",
        "llr.pt": "PyTorch",
        "llr.xlsx": "save the sheet as CSV",
        "damaged.npz": "checksum",
    }
    for name, cause in causes.items():
        assert cause in cli.error(f"{DECODE} {name}"), name
