"""A digest of source code that ignores comments, docstrings and blank lines."""

import ast
import hashlib
import io
import tokenize
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parent.parent


def kernel_sources() -> list[Path]:
    """The files that the compiled kernels are made from."""
    parts = ("compiler", "model", "solver")
    return sorted(file for part in parts for file in (PACKAGE / part).rglob("*.py"))


def fingerprint(files: Iterable[Path]) -> str:
    """The same for the same code under every Python version, unlike a hash of the syntax tree."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(_code_lines(file.read_text(encoding="utf-8")).encode())
    return digest.hexdigest()[:16]


def _code_lines(source: str) -> str:
    lines = source.split("\n")
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            row, column = token.start
            lines[row - 1] = lines[row - 1][:column]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            for row in range(node.lineno - 1, node.end_lineno or node.lineno):
                lines[row] = ""
    return "".join(line.rstrip() + "\n" for line in lines if line.strip())
