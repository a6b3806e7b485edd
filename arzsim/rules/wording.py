"""A function's code as text, without its comments, its layout or its place."""

import ast
import dis
import linecache
from collections.abc import Iterator
from functools import cache
from types import CodeType


@cache
def wording(code: CodeType) -> str:
    """Its source, which reads the same under every Python version; failing that, its bytecode."""
    steps = _steps(code)
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
        in_file = with_inner_code(compile(tree, code.co_filename, "exec", dont_inherit=True))
    except (SyntaxError, ValueError):
        return steps
    # The file may have been edited since Python read it.
    if any(_place(other) == _place(code) and _steps(other) == steps for other in in_file):
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                first_line = min([node.lineno, *(each.lineno for each in node.decorator_list)])
                if (node.name, first_line) == _place(code):
                    body = [each for each in node.body if not _is_docstring(each)]
                    return "\n".join([_parameters(code), *map(ast.unparse, body)])
    return steps


def with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner_code(constant)


def _steps(code: CodeType) -> str:
    """The bytecode, less what depends on whether the imports were compiled along with it."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _PADDING]
    lines = [_parameters(code)]
    for step in steps:
        value = step.argval
        if step.opcode in dis.hasjrel:
            value = sum(other.offset < value for other in steps)
        elif isinstance(value, CodeType):
            value = _steps(value)
        elif step.opname == "KW_NAMES":
            value = code.co_consts[step.arg or 0]
        lines.append(f"{step.opname.replace('LOAD_METHOD', 'LOAD_ATTR')} {value!r}")
    return "\n".join(lines)


_PADDING = ("PUSH_NULL", "EXTENDED_ARG", "NOP")


def _place(code: CodeType) -> tuple[str, int]:
    return code.co_name, code.co_firstlineno


def _parameters(code: CodeType) -> str:
    return ", ".join(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
