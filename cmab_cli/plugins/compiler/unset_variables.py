"""Reading a variable that was never set is an error in Python. Numba would give 0."""

from typing import Any

import numba

from cmab_cli.plugins.compiler.pipeline_internals import ir


@numba.njit
def _require_set(is_set: bool) -> None:
    if not is_set:
        raise UnboundLocalError("a variable is read before it is set")


def guard_unset(function: Any) -> None:
    """Gives a flag to each variable that some path could read before setting it."""
    first = function.blocks[min(function.blocks)]
    scope, loc = first.scope, first.loc
    flags = {name: scope.redefine("$is_set", loc) for name in sorted(_read_first(function))}
    for block in function.blocks.values():
        body = []
        for own in block.body:
            for name in sorted(_read(own) & flags.keys()):
                check, result = (scope.redefine("$check", own.loc) for _ in range(2))
                body.append(ir.Assign(ir.Global("check", _require_set, own.loc), check, own.loc))
                call = ir.Expr.call(check, [flags[name]], (), own.loc)
                body.append(ir.Assign(call, result, own.loc))
            body.append(own)
            if isinstance(own, ir.Assign) and own.target.name in flags:
                body.append(ir.Assign(ir.Const(True, own.loc), flags[own.target.name], own.loc))
        block.body = body
    first.body[:0] = [ir.Assign(ir.Const(False, loc), flag, loc) for flag in flags.values()]


def _read(statement: Any) -> set[str]:
    value = statement.value if isinstance(statement, ir.Assign) else statement
    if isinstance(value, ir.Var):
        return {value.name}
    return {own.name for own in value.list_vars()} if isinstance(value, ir.Inst) else set()


def _read_first(function: Any) -> set[str]:
    needed: dict[int, set[str]] = {label: set() for label in function.blocks}
    changed = True
    while changed:
        changed = False
        for label, block in reversed(function.blocks.items()):
            names = set().union(*(needed[target] for target in block.terminator.get_targets()))
            for own in reversed(block.body):
                names = names - {own.target.name} if isinstance(own, ir.Assign) else names
                names |= _read(own)
            changed, needed[label] = changed or names != needed[label], names
    return {name for name in needed[min(function.blocks)] if not name.startswith("$")}
