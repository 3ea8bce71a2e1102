"""Joins Numba's LLVM modules, optimises them as a whole and emits an object file."""

import ctypes
import os
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, config
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from didp.errors import ModelError
from didp.native.cache import ENTRY, target_machine

# mypy: allow-subclassing-any

# Numba's reference counting, in a form that LLVM can see through. Tables have no owner, so for them it
# folds to nothing. What a kernel allocates never leaves its thread, so the counts need not be atomic.
_COUNTING = """
%info = type { i64, ptr, ptr, ptr, i64, ptr }  ; count, destructor, its argument, data, size, allocator
declare void @NRT_MemInfo_call_dtor(ptr)
define void @NRT_incref(ptr %m) alwaysinline {
  %none = icmp eq ptr %m, null
  br i1 %none, label %done, label %count
count:
  %old = load i64, ptr %m
  %new = add i64 %old, 1
  store i64 %new, ptr %m
  br label %done
done:
  ret void
}
define void @NRT_decref(ptr %m) alwaysinline {
  %none = icmp eq ptr %m, null
  br i1 %none, label %done, label %count
count:
  %old = load i64, ptr %m
  %new = sub i64 %old, 1
  store i64 %new, ptr %m
  %last = icmp eq i64 %new, 0
  br i1 %last, label %free, label %done
free:
  call void @NRT_MemInfo_call_dtor(ptr %m)
  br label %done
done:
  ret void
}
define ptr @NRT_MemInfo_data_fast(ptr %m) alwaysinline {
  %place = getelementptr %info, ptr %m, i32 0, i32 3
  %data = load ptr, ptr %place
  ret ptr %data
}
"""
# Arrays from malloc, so that code which allocates nothing else needs no part of Numba to run.
_ARRAYS = """
%info = type { i64, ptr, ptr, ptr, i64, ptr }
declare ptr @malloc(i64)
declare void @free(ptr)
define ptr @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) {
  %total = add i64 %size, 112
  %m = call ptr @malloc(i64 %total)
  %failed = icmp eq ptr %m, null
  br i1 %failed, label %done, label %fill
fill:
  %end = getelementptr i8, ptr %m, i64 111
  %data = call ptr @llvm.ptrmask.p0.i64(ptr %end, i64 -64)
  %some = insertvalue %info { i64 1, ptr null, ptr null, ptr null, i64 0, ptr null }, ptr %data, 3
  %all = insertvalue %info %some, i64 %size, 4
  store %info %all, ptr %m
  br label %done
done:
  ret ptr %m
}
declare ptr @llvm.ptrmask.p0.i64(ptr, i64)
define void @NRT_MemInfo_call_dtor(ptr %m) {
  call void @free(ptr %m)
  ret void
}
"""


class Library(codegen.JITCodeLibrary):
    """Collects modules and leaves them as they are."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "didp")
        self.inlined: list[str] = []

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def _ensure_finalized(self) -> None:
        pass

    def emit(self, title: str, vectorise: bool) -> tuple[bytes, list[str]]:
        """The object file, and the symbols that it needs."""
        module, machine = self._final_module, target_machine()
        for library in dict.fromkeys(self._linking_libraries):
            if library is not rtsys.library and library is not self:
                module.link_in(library._get_module_for_linking(), preserve=True)
        self._add_runtime(module)
        for name in self.inlined:
            module.get_function(name).add_function_attribute("alwaysinline")
        for value in [*module.functions, *module.global_variables]:
            if not value.is_declaration and value.name != ENTRY and not value.name.startswith("llvm."):
                value.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization = vectorise, False
        tuning.loop_unrolling, tuning.loop_interleaving = vectorise, False
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
        if any(value.name.startswith("numba.dynamic.globals") for value in module.global_variables):
            raise ModelError("compiled code uses a large global array; make it an attribute instead")
        if folder := os.environ.get("DIDP_DUMP_DIR"):
            Path(folder, f"{title}.ll").write_text(str(module))
            Path(folder, f"{title}.s").write_text(machine.emit_assembly(module.clone()))
        if any(function.name == "numba_gil_ensure" for function in module.functions):
            raise ModelError("compiled code cannot call back into Python, as printing or formatting would")
        wanted = [v.name for v in [*module.functions, *module.global_variables] if v.is_declaration]
        return machine.emit_object(module), [name for name in wanted if not name.startswith("llvm.")]

    def _add_runtime(self, module: Any) -> None:
        def link(text: str) -> None:
            runtime = llvm.parse_assembly(text)
            runtime.triple, runtime.data_layout = module.triple, module.data_layout
            module.link_in(runtime)

        link(_COUNTING)
        needed = {f.name for f in module.functions if f.is_declaration and f.name.startswith("NRT_")}
        if needed <= {"NRT_MemInfo_alloc_aligned", "NRT_MemInfo_call_dtor"} and not config.DEBUG_NRT:
            link(_ARRAYS)


def provide(symbols: list[str]) -> None:
    """Make Numba's C helpers known to LLVM, which would abort the process at a symbol that it lacks."""
    cpu_target.target_context.refresh()
    rtsys.initialize(cpu_target.target_context)
    for name in symbols:
        if not (llvm.address_of_symbol(name) or hasattr(ctypes.pythonapi, name)):
            raise ModelError(f"compiled code needs {name}, which is not available")
