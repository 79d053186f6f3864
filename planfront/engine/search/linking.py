"""A way of compiling for functions that only other kernels call.

numba optimises each function and makes machine code of it, and then does both again for every
caller that it is linked into. Here that is left to the outermost kernel, which saves the
shuttle 9 s of its 24. It is the one place that overrides private parts of numba's compiler.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave the optimising to the caller."""

    def _finalize_final_module(self) -> None:
        """Hand the engine no code, but only the variables in which numba notes environments."""
        names = (each.name for each in self._final_module.global_variables)
        lines = (f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name)
        self._codegen._add_module(llvm.parse_assembly("\n".join(lines)))
        self._finalized = True


class LinkOnlyCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "inner")
