"""Work that numba does and our kernels do not need. Only tried releases skip it: this reaches into numba."""

import contextlib
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import InlineOverloads, IRLegalization, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

IS_TRIED = numba.version_info.short in {(0, 68)}
# Kernels have no whole-array expressions and no closures, free nothing, and leave inlining to LLVM.
_NEEDLESS = (NopythonRewrites, InlineClosureLikes, IRLegalization, InlineOverloads)
_sizes: dict[Any, int] = {}


def load_without_compiler(store: Any) -> None:
    """numba readies its whole compiler, SciPy included, before it reads its cache: a third of a short run."""

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            return store._load_overload(signature, context)

    store.load_overload = load


class _Library(JITCodeLibrary):
    """Optimised once, as a whole: numba's earlier rounds are for reference counts, which we do not keep."""

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if function.name.startswith("_ZN7cpython"):  # it only unpacks Python's arguments
                function.attributes.update(["noinline", "optnone"])
        super().add_ir_module(ir_module)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Unfinished(_Library):
    """Code that is only ever linked into kernels, and is optimised and made machine code there."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class KernelCompiler(Compiler):
    _library = _Library

    def __init__(self, typing: Any, target: Any, _library: None, *others: Any) -> None:
        library = self._library(target.codegen(), "kernel")
        library.enable_object_caching()
        # Each answer takes a module of its own to find, and is asked for at every use of an array.
        target.get_abi_sizeof = lambda kind: (
            _sizes.get(kind) or _sizes.setdefault(kind, kind.get_abi_size(target.target_data))
        )
        super().__init__(typing, target, library, *others)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class LinkingCompiler(KernelCompiler):
    """For functions that only kernels call. numba would finish each on its own, and again in every caller."""

    _library = _Unfinished
