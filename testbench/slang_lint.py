"""Reads a core with slang, a third front end beside Verilator and Yosys. Exits with 1 on any warning."""

import argparse
import sys
from pathlib import Path

from pyslang import DiagnosticEngine
from pyslang.ast import Compilation
from pyslang.syntax import SyntaxTree


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hdl", type=Path, default=Path("hdl_out"), help="the folder that `hwgen emit` wrote")
    hdl = parser.parse_args().hdl
    compilation = Compilation()
    for name in (hdl / "files.f").read_text().split():
        compilation.addSyntaxTree(SyntaxTree.fromFile(str(hdl / name)))
    diagnostics = compilation.getAllDiagnostics()
    sys.stderr.write(DiagnosticEngine.reportAll(SyntaxTree.getDefaultSourceManager(), diagnostics))
    return 1 if len(diagnostics) > 0 else 0


if __name__ == "__main__":
    sys.exit(main())
