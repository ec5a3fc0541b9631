"""Compiles Python so that every float literal and operation is a float32.

A simulated year makes tens of millions of operations, so each is written out in place. Only one
on a large int pays for a call.
"""

import ast
from types import CodeType
from typing import Any

from sunward_sim._board.float32 import OPERATORS, to_float32

_NODES = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
_NAMES = dict(zip(_NODES, OPERATORS, strict=True))
_EXACT_INT = 1 << 24  # up to here, an int loses nothing as a float32

_OPERATION = """(
    {result}
    if ({result} := ({left} := LEFT) {symbol} ({right} := RIGHT)).__class__ is not _float32_float
    else _float32_store(_float32_cell, 0, {result}) or _float32_cell[0] if {is_exact}
    else _float32_{name}({left}, {right})
)"""
_IS_EXACT = f"({{0}}.__class__ is _float32_float or -{_EXACT_INT} <= {{0}} <= {_EXACT_INT})"
# CPython's own min() and max() take ten times as long as a comparison.
_EXTREME = "({right} if ({left} := LEFT) {symbol} ({right} := RIGHT) else {left})"
_COMPARISONS = {"min": ">", "max": "<"}


def compile_float32(source: str, filename: str) -> CodeType:
    """Code to run with float32.BUILTINS among its builtins."""
    tree = ast.parse(source, filename)
    rebound = {
        node.arg if isinstance(node, ast.arg) else node.id
        for node in ast.walk(tree)
        if isinstance(node, ast.arg) or (isinstance(node, ast.Name) and type(node.ctx) is ast.Store)
    }
    tree = _Rounder(set(_COMPARISONS) - rebound, _constants(tree)).visit(tree)
    return compile(ast.fix_missing_locations(tree), filename, "exec")


class _Rounder(ast.NodeTransformer):
    """Makes arithmetic round. Also drops annotations, as MicroPython does."""

    def __init__(self, extremes: set[str], constants: dict[str, int]) -> None:
        self._constants = constants
        self._extremes = extremes  # those of min and max that are still the builtins
        self._depth = 0  # of nested operations: each level has its own temporaries
        self._may_inline = True

    def visit(self, node: ast.AST) -> Any:
        """The temporaries cannot be assigned in a comprehension, nor should be in a class."""
        outer = self._may_inline
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            self._may_inline = True
        elif isinstance(node, ast.ClassDef) or hasattr(node, "generators"):
            self._may_inline = False
        result = super().visit(node)
        self._may_inline = outer
        return result

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, float):
            node.value = to_float32(node.value)
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._constants and isinstance(node.ctx, ast.Load):
            return ast.copy_location(ast.Constant(self._constants[node.id]), node)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self._visit_operands(node)
        name = _NAMES.get(type(node.op))
        if not name or _stays_whole(node):
            return node
        if not self._may_inline:
            return _call(name, node.left, node.right)
        left, right, _ = self._temporaries()
        operands = ((left, node.left), (right, node.right))
        checks = [_IS_EXACT.format(each) for each, value in operands if not _is_exact(value)]
        symbol = ast.unparse(ast.BinOp(ast.Constant(0), node.op, ast.Constant(0))).split()[1]
        fields = {"symbol": symbol, "name": name, "is_exact": " and ".join(checks) or "True"}
        return self._expand(_OPERATION, fields, node, node.left, node.right)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = node.func.id if isinstance(node.func, ast.Name) else ""
        plain = [argument for argument in node.args if not isinstance(argument, ast.Starred)]
        is_pair = len(plain) == len(node.args) == 2 and not node.keywords
        if not (name in self._extremes and is_pair and self._may_inline):
            return self.generic_visit(node)
        self._visit_operands(node)
        return self._expand(_EXTREME, {"symbol": _COMPARISONS[name]}, node, *node.args)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        name = _NAMES.get(type(node.op))
        if name and any(isinstance(part, ast.Call) for part in ast.walk(node.target)):
            raise SyntaxError(f"line {node.lineno}: rounding would evaluate this target twice")
        current = self.visit(ast.parse(ast.unparse(node.target), mode="eval").body)
        self.generic_visit(node)
        if not name:
            return node
        assign = ast.Assign([node.target], _call("i" + name, current, node.value))
        return ast.copy_location(assign, node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        bare = ast.Assign([node.target], self.visit(node.value)) if node.value else ast.Pass()
        return ast.copy_location(bare, node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_AsyncFunctionDef(self, node: ast.AsyncFunctionDef) -> ast.AST:
        return self.visit_FunctionDef(node)

    def _visit_operands(self, node: ast.AST) -> None:
        self._depth += 1
        self.generic_visit(node)
        self._depth -= 1

    def _temporaries(self) -> list[str]:
        return [f"_float32_{role}{self._depth}" for role in ("left", "right", "result")]

    def _expand(
        self, template: str, fields: dict[str, str], node: ast.expr, *operands: ast.expr
    ) -> ast.AST:
        """The template as an expression, with the operands in place of LEFT and RIGHT."""
        left, right, result = self._temporaries()
        text = template.format(left=left, right=right, result=result, **fields)
        tree = ast.parse(text, mode="eval").body
        for part in list(ast.walk(tree)):
            ast.copy_location(part, node)
            if isinstance(part, ast.NamedExpr) and isinstance(part.value, ast.Name):
                part.value = operands[("LEFT", "RIGHT").index(part.value.id)]
        return tree


def _constants(module: ast.Module) -> dict[str, int]:
    """Each `NAME = const(123)`. MicroPython's compiler puts the number in place of the name."""
    constants = {}
    for statement in module.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [ast.Constant(int(n))])):
                constants[name] = n
    return constants


def _stays_whole(node: ast.expr) -> bool:
    """Whether it is an int whatever happens, so that CPython can work it out in advance."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.Mult):
        return _stays_whole(node.left) and _stays_whole(node.right)
    return isinstance(node, ast.Constant) and isinstance(node.value, int)


def _is_exact(node: ast.expr) -> bool:
    value = node.value if isinstance(node, ast.Constant) else None
    return isinstance(value, float) or (isinstance(value, int) and abs(value) <= _EXACT_INT)


def _call(name: str, left: ast.expr, right: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"_float32_{name}", ast.Load()), [left, right], [])
