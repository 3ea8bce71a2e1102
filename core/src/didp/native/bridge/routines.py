"""A Numba type for things that can be called, whose typing and code come from one Python function."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from numba.core import errors, types
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.core.typing.templates import Signature
from numba.extending import models, register_model, typeof_impl

# mypy: allow-untyped-decorators, allow-subclassing-any

#: emit(context, builder, values) writes the LLVM code of a call.
Emit: TypeAlias = Callable[[Any, Any, list[Any]], Any]


class Call(NamedTuple):
    """The arguments are cast to `parameters`, which start with the receiver if there is one."""

    result: Any
    parameters: tuple[Any, ...]
    emit: Emit
    names: tuple[str, ...] = ()  # of the last parameters, where keywords may be used


class _Signature(Signature):
    def as_function(self) -> Any:
        """Numba's own forgets the order of the keywords, which we need to find the call's code."""
        return Signature(self.return_type, super().as_function().args, None, self.pysig)


class Routine(types.Callable):
    """`resolve(*argument_types, **keyword_types)` gives the Call. With `this`, it is a bound method."""

    def __init__(
        self, title: str, resolve: Callable[..., Call], identity: Any = None, this: Any = None
    ) -> None:
        self.resolve, self.this, self._identity = resolve, this, identity or resolve
        self.function: Any = None  # the Python function that it stands for, if there is one
        self._lowerings: dict[tuple[Any, ...], Any] = {}
        super().__init__(title)

    @property
    def key(self) -> Any:
        return self._identity, self.this

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        receiver = () if self.this is None else (self.this,)
        try:
            inspect.signature(self.resolve).bind(*receiver, *args, **dict(kws))
        except TypeError as error:
            raise errors.TypingError(f"{self.name}: {error}") from None
        call = self.resolve(*receiver, *args, **dict(kws))

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return call.emit(context, builder, list(values))

        binding = binding_of(call, len(receiver))
        key = call.parameters, tuple(binding.parameters)
        if key not in self._lowerings:
            self._lowerings[key] = lower
            cpu_target.target_context.insert_func_defn([(lower, lower, (types.VarArg(types.Any),))])
        return _Signature(call.result, call.parameters[len(receiver) :], self.this, binding)

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return self._lowerings[signature.args, tuple(signature.pysig.parameters)]


@register_model(Routine)
def _model(manager: Any, routine: Routine) -> Any:
    return models.OpaqueModel(manager, routine) if routine.this is None else manager[routine.this]


lower_constant(Routine)(lambda context, builder, routine, value: context.get_dummy_value())


class Named:
    """Stands in Numba's IR for a value whose type is settled and which needs no storage."""

    def __init__(self, numba_type: Any) -> None:
        self.numba_type = numba_type


typeof_impl.register(Named)(lambda value, _: value.numba_type)


def binding_of(call: Call, receivers: int = 0) -> inspect.Signature:
    """The signature by which Numba puts a call's keywords in order."""
    names = [*(f"_{k}" for k in range(len(call.parameters) - len(call.names))), *call.names][receivers:]
    return inspect.Signature([inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in names])


def is_whole(numba_type: Any) -> bool:
    return isinstance(numba_type, types.Integer | types.Boolean)


def owned(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """A call returns a new reference, even to something that it was given."""
    context.nrt.incref(builder, numba_type, value)
    return value
