"""The constant expressions that a case may give for a range or a shape, such as `2*pi`.

Python parses them, and nothing is executed. Expressions of coordinates are left to `daspinn eval`.
"""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from .base import RunError

SIGNS = {"^": "**", "−": "-", "×": "*", "·": "*", "÷": "/", "π": "pi", "≤": "<=", "≥": ">="}
WORD = re.compile(r"(?P<number>(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eEdD][-+]?\d+)?)|[^\W\d]\w*")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs")},
    **{name: getattr(np, name) for name in ("sum", "prod", "dot", "where")},
    "atan": np.arctan,
    "atan2": np.arctan2,
    "erf": np.vectorize(math.erf),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


def parse(text: str) -> ast.expr:
    """Each name becomes a string, so that `lambda` is a name like any other."""

    def as_python(word: re.Match[str]) -> str:
        if word["number"]:
            return repr(float(word[0].replace("_", "").lower().replace("d", "e")))
        return word[0] if word[0] in ("and", "or", "not") else f"({word[0]!r})"

    text = re.sub(r"\bπ\b|[\^−×·÷≤≥]", lambda sign: SIGNS[sign[0]], " ".join(text.split()))
    return ast.parse(WORD.sub(as_python, text), mode="eval").body


class Constants:
    """Evaluates numbers and vectors, with the names under `define`."""

    def __init__(self, defines: dict[str, Any]) -> None:
        self._defines = defines
        self._known: dict[str, Any] = {"pi": math.pi}

    def __call__(self, written: Any) -> Any:
        if isinstance(written, list):
            return np.array([self(item) for item in written])
        try:
            with np.errstate(all="ignore"):  # `where` computes both of its branches
                return self._value(parse(str(written)))
        except (SyntaxError, KeyError, TypeError, ValueError, RecursionError) as error:
            raise RunError(f"cannot evaluate '{written}' as a constant") from error

    def _named(self, name: str) -> Any:
        if name not in self._known:
            self._known[name] = self(self._defines[name])
        return self._known[name]

    def _value(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Constant):
            return self._named(node.value) if isinstance(node.value, str) else node.value
        if isinstance(node, ast.List):
            return np.array([self._value(item) for item in node.elts])
        if isinstance(node, ast.UnaryOp):
            return OPERATORS[type(node.op)](self._value(node.operand))
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)](self._value(node.left), self._value(node.right))
        if isinstance(node, ast.BoolOp):
            return reduce(OPERATORS[type(node.op)], map(self._value, node.values))
        if isinstance(node, ast.Compare):
            sides = [self._value(side) for side in (node.left, *node.comparators)]
            tests = (OPERATORS[type(op)](a, b) for op, a, b in zip(node.ops, sides, sides[1:]))
            return reduce(np.logical_and, tests)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Constant):
            return FUNCTIONS[str(node.func.value)](*map(self._value, node.args))
        raise ValueError(ast.dump(node))
