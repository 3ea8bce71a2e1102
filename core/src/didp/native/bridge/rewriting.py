"""Edits a function's Numba IR, before typing, so that it may use the Python that models are written in."""

import dis
import inspect
import itertools
from types import CellType, CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from numba.core import bytecode, errors, interpreter, ir, ir_utils

from didp.native.bridge import generators, sets
from didp.native.bridge.routines import Call, Named, Routine
from didp.native.survey import is_foreign

if TYPE_CHECKING:
    from didp.native.bridge.unit import Unit

_DELEGATION = {"GET_YIELD_FROM_ITER", "SEND", "JUMP_BACKWARD_NO_INTERRUPT", "END_SEND"}
_EXPRESSIONS = ("<genexpr>", "<listcomp>", "<setcomp>")
_REFUSED = {
    print: "print works only in debug mode (--debug, debug=True)",
    breakpoint: "breakpoint works only in debug mode (--debug, debug=True)",
    super: "super() cannot be compiled; name the class: Base.method(self, s)",
}
_TOTAL = "yielded_so_far"


def _readable(function: FunctionType) -> FunctionType:
    """A generator in the form that Numba can read.

    `yield from x` becomes `yield x`, which the type of x then tells apart. The handler that Python 3.12
    and later put around a generator's body is dropped.
    """
    code = function.__code__
    if not inspect.isgeneratorfunction(function):
        return function
    raw = bytearray(code.co_code)
    for step, following in itertools.pairwise(dis.get_instructions(code)):
        if step.opname == "PUSH_EXC_INFO":
            raise errors.TypingError("try and with cannot be compiled in a method that yields")
        if step.opname in _DELEGATION or following.opname == "SEND":
            for offset in range(step.offset, following.offset, 2):
                raw[offset : offset + 2] = dis.opmap["NOP"], 0
    plain = code.replace(co_code=bytes(raw), co_exceptiontable=b"")
    return FunctionType(plain, function.__globals__, None, function.__defaults__, function.__closure__)


class _Reader(interpreter.Interpreter):  # type: ignore[misc]
    """Numba's tidying of temporaries loses the value of `(x := ...)`, so it is skipped where there is one."""

    def __init__(self, identity: Any) -> None:
        super().__init__(identity)
        steps = itertools.pairwise(step.opname for step in dis.get_instructions(identity.code))
        self._has_walrus = any(first == "COPY" and second.startswith("STORE_") for first, second in steps)

    def _remove_unused_temporaries(self) -> None:
        if not self._has_walrus:
            super()._remove_unused_temporaries()


def translate(unit: "Unit", function: FunctionType, consume: FunctionType | None) -> Any:
    """The function's IR. A generator gets a last argument, the running total of `consume`."""
    identity = bytecode.FunctionIdentity.from_function(_readable(function))
    identity.is_generator = False
    function_ir = _Reader(identity).interpret(bytecode.ByteCode(identity))
    editor = _Editor(unit, function, function_ir)
    if function.__name__ in _EXPRESSIONS:
        editor.take_free_variables_as_arguments()
    editor.replace_values()
    if consume is generators.add_row_sums:
        editor.sum_rows_at_once()
    if consume:
        editor.feed_yields_to(generators.feeder(unit, consume))
    function_ir._definitions = ir_utils.build_definitions(function_ir.blocks)
    return function_ir


def _is_expression(node: Any) -> bool:
    return isinstance(node, ir.Expr) and node.op == "make_function" and node.code.co_name in _EXPRESSIONS


def _value(statement: Any) -> Any:
    return statement.value if isinstance(statement, ir.Assign) else None


class _Editor:
    def __init__(self, unit: "Unit", function: FunctionType, function_ir: Any) -> None:
        self.unit, self.function, self.ir = unit, function, function_ir
        self.entry = function_ir.blocks[min(function_ir.blocks)]
        self.scope = self.entry.scope

    def _assign(self, body: list[Any], value: Any, loc: Any) -> Any:
        variable = self.scope.make_temp(loc)
        body.append(ir.Assign(value, variable, loc))
        return variable

    def _call(self, body: list[Any], routine: Routine, arguments: Any, loc: Any) -> Any:
        callee = self._assign(body, ir.Global("routine", Named(routine), loc), loc)
        return ir.Expr.call(callee, list(arguments), (), loc)

    def _add_argument(self, name: str) -> Any:
        loc, identity = self.entry.loc, self.ir.func_id
        variable = self.scope.redefine(name, loc)
        self.entry.body.insert(0, ir.Assign(ir.Arg(variable.name, self.ir.arg_count, loc), variable, loc))
        self.ir.arg_names = identity.arg_names = [*self.ir.arg_names, variable.name]
        self.ir.arg_count = identity.arg_count = self.ir.arg_count + 1
        return variable

    def _definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self.ir, variable)

    def take_free_variables_as_arguments(self) -> None:
        """A generator expression is called with its iterable, then the variables that it closes over."""
        first = next(s for s in self.entry.body if isinstance(_value(s), ir.Arg))
        given = self.scope.make_temp(first.loc)
        place = self.entry.body.index(first)
        iterator = ir.Expr.getiter(given, first.loc)
        self.entry.body[place : place + 1] = [
            ir.Assign(first.value, given, first.loc),
            ir.Assign(iterator, first.target, first.loc),
        ]
        free = [self._add_argument(f"free_{name}") for name in self.function.__code__.co_freevars]
        for block in self.ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if isinstance(statement.value, ir.FreeVar):
                    statement.value = free[statement.value.index]
        self.ir._definitions = ir_utils.build_definitions(self.ir.blocks)

    def replace_values(self) -> None:
        for block in self.ir.blocks.values():
            body: list[Any] = []
            for statement in block.body:
                if isinstance(statement, ir.Assign):
                    statement.value = self._replacement(statement.value, body)
                body.append(statement)
            block.body = body

    def _known(self, node: Any) -> Any:
        """The Python value of a global, or of an attribute of a module or class; otherwise `node`."""
        if isinstance(node, ir.Global | ir.FreeVar):
            return node.value
        if isinstance(node, ir.Expr) and node.op == "getattr":
            scope = self._known(self._definition(node.value))
            if isinstance(scope, ModuleType | type) and not is_foreign(scope):
                return getattr(scope, node.attr, node)
        return node

    def _replacement(self, node: Any, body: list[Any]) -> Any:
        loc = node.loc
        if isinstance(node, ir.Const) and isinstance(node.value, frozenset):
            return ir.Const(tuple(node.value), loc)
        if (value := self._known(node)) is not node:
            return ir.Global(
                node.attr if isinstance(node, ir.Expr) else node.name, self.unit.stand_in(value), loc
            )
        if not isinstance(node, ir.Expr):
            return node
        if node.op == "build_set":
            if not node.items:
                raise errors.TypingError("write this set as Set(... for ...) or Set((1, 2, 3))", loc=loc)
            return self._call(body, sets.display(self.unit.words), node.items, loc)
        if _is_expression(node):
            return ir.Const(None, loc)
        if node.op == "getiter" and self._feeds_expression(node):
            return node.value
        if node.op != "call":
            return node
        callee = self._definition(node.func)
        if _is_expression(callee):
            free = self._definition(callee.closure).items if callee.closure else []
            return self._call(body, self._expression(callee.code), [*node.args, *free], loc)
        builtin = self._known(callee)
        if (builtin is min or builtin is max) and len(node.args) > 1 and not node.kws:
            return self._call(body, generators.extreme_of(builtin is max), node.args, loc)
        for refused, cause in _REFUSED.items():
            if builtin is refused:
                raise errors.TypingError(cause, loc=loc)
        return node

    def _feeds_expression(self, getiter: Any) -> bool:
        calls = [
            d for found in self.ir._definitions.values() for d in found if getattr(d, "op", None) == "call"
        ]
        return any(
            _is_expression(self._definition(call.func)) and self._definition(call.args[0]) is getiter
            for call in calls
        )

    def _expression(self, code: CodeType) -> Routine:
        cells = tuple(CellType(None) for _ in code.co_freevars)
        function = FunctionType(code, self.function.__globals__, closure=cells)

        def resolve(*kinds: Any) -> Call:
            if code.co_name == "<genexpr>":
                return generators.defer(self.unit, function, self.unit.widen(kinds))
            return self.unit.specialise(function, self.unit.widen(kinds))

        return Routine(code.co_name, resolve)

    def sum_rows_at_once(self) -> None:
        """`table[i, j] for j in members` becomes `j.sum(table[i]) for j in (members,)`, to vectorise it."""
        self.ir._definitions = ir_utils.build_definitions(self.ir.blocks)
        statements = [(block, step) for block in self.ir.blocks.values() for step in block.body]

        def is_member(variable: Any) -> bool:
            return getattr(self._definition(variable), "op", None) == "pair_first"

        computing = [step for _, step in statements if not isinstance(_value(step), ir.Var)]
        uses = [
            v
            for s in computing
            for v in s.list_vars()
            if is_member(v) and v is not getattr(s, "target", None)
        ]
        (yielded,) = (_value(step).value for _, step in statements if isinstance(_value(step), ir.Yield))
        cell = self._definition(yielded)
        branches = sum(isinstance(step, ir.Branch) for _, step in statements)
        if getattr(cell, "op", None) != "getitem" or branches != 1 or len(uses) != 1:
            raise errors.TypingError("not a sum over a row")
        index = self._definition(cell.index)
        *leading, member = index.items if getattr(index, "op", None) == "build_tuple" else [cell.index]
        if not is_member(member):
            raise errors.TypingError("not a sum over a row")
        for block, step in statements:
            value, added, loc = _value(step), list[Any](), step.loc
            if value is cell:
                row = cell.value
                for position in leading:
                    row = self._assign(added, ir.Expr.getitem(row, position, loc), loc)
                step.value = ir.Expr.call(
                    self._assign(added, ir.Expr.getattr(member, "sum", loc), loc), [row], (), loc
                )
            elif getattr(value, "op", None) == "getiter":
                step.value = ir.Expr.getiter(
                    self._assign(added, ir.Expr.build_tuple([value.value], loc), loc), loc
                )
            place = next(k for k, other in enumerate(block.body) if other is step)
            block.body[place:place] = added

    def feed_yields_to(self, feeder: Routine) -> None:
        """`yield x` becomes `total, stop = feeder(total, x)`, and the function returns (total, stop)."""
        total, blocks = self._add_argument(_TOTAL), self.ir.blocks

        def finish(block: Any, stopped: bool, loc: Any) -> Any:
            flag = self._assign(block.body, ir.Const(stopped, loc, use_literal_type=False), loc)
            pair = self._assign(block.body, ir.Expr.build_tuple([total, flag], loc), loc)
            block.body.append(ir.Return(self._assign(block.body, ir.Expr.cast(pair, loc), loc), loc))
            return block

        for block in list(blocks.values()):
            statements, block.body = block.body, []
            for statement in statements:
                loc = statement.loc
                if isinstance(statement, ir.Return):
                    finish(block, False, loc)
                elif isinstance(_value(statement), ir.Yield):
                    body, stop, onward = block.body, max(blocks) + 1, max(blocks) + 2
                    pair = self._assign(
                        body, self._call(body, feeder, [total, statement.value.value], loc), loc
                    )
                    body.append(ir.Assign(ir.Expr.static_getitem(pair, 0, None, loc), total, loc))
                    stopped = self._assign(body, ir.Expr.static_getitem(pair, 1, None, loc), loc)
                    truth = self._assign(body, ir.Global("bool", bool, loc), loc)
                    stopped = self._assign(body, ir.Expr.call(truth, [stopped], (), loc), loc)
                    body.append(ir.Branch(stopped, stop, onward, loc))
                    blocks[stop] = finish(ir.Block(self.scope, loc), True, loc)
                    blocks[onward] = block = ir.Block(self.scope, loc)
                    block.body.append(ir.Assign(ir.Const(None, loc), statement.target, loc))
                else:
                    block.body.append(statement)
