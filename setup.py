"""Compiles the kernels: the modules whose first line is ``# distutils: language = c++``.

``KERNELS=paths,grammar`` limits a development build to the files whose path holds one of the words.
``JOBS`` is the number of processes for Cython and for the compiler; the default is one per core.
"""

import os
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError

# pip runs this file without its folder on the path.
sys.path.insert(0, str(Path(__file__).resolve().parent))

from scripts import kernels

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "infer_types": True,
    "auto_pickle": False,
}
FLAGS = ["/O2", "/std:c++17"] if sys.platform == "win32" else ["-O2", "-g0", "-std=c++17", "-w"]
JOBS = int(os.environ.get("JOBS") or os.cpu_count() or 1)
PROBE = """
#include <Python.h>
#include <optional>
std::optional<int> needs_cxx17;
"""
NO_COMPILER = """\
{cause}
The kernels need a C++17 compiler and Python's headers, and a small test file did not compile.
On Debian or Ubuntu: apt-get install g++ python3-dev. CXX=... names another compiler."""


def extensions() -> list[Extension]:
    return [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
        for path in kernels.chosen()
    ]


class CompileKernels(build_ext):
    """Runs Cython only when compiling, so that an sdist is quick and holds no generated code."""

    def run(self) -> None:
        kernels.remove_orphans()
        self.parallel = JOBS
        self.make_tables()
        super().run()

    def make_tables(self) -> None:
        """The SPARQL parser's tables go where the compiled kernels do."""
        target = kernels.TABLES if self.inplace else Path(self.build_lib, kernels.TABLES)
        if kernels.tables_are_stale(target):
            from scripts import parser_tables

            target.parent.mkdir(parents=True, exist_ok=True)
            parser_tables.write(target)

    def build_extensions(self) -> None:
        if kernels.stale():
            self.try_compiler()
            print("Compiling the kernels, which takes a few minutes the first time", flush=True)
        self.translate()
        super().build_extensions()

    def try_compiler(self) -> None:
        """Otherwise a missing compiler would show only after Cython's minutes of work."""
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.cpp")
            probe.write_text(PROBE)
            try:
                self.compiler.compile([str(probe)], folder, extra_postargs=FLAGS)
            except CompileError as error:
                raise CompileError(NO_COMPILER.format(cause=error)) from None

    def translate(self) -> None:
        from Cython.Build import cythonize
        from Cython.Compiler import Errors

        try:
            translated = cythonize(
                self.extensions,
                build_dir=str(kernels.GENERATED),
                compiler_directives=DIRECTIVES,
                nthreads=JOBS if JOBS > 1 else 0,
                quiet=True,
            )
        except Errors.CompileError as error:
            # Cython has printed the place and the cause, and a traceback would bury them.
            raise CompileError(f"Cython cannot translate {error}") from None
        for kernel, made in zip(self.extensions, translated, strict=True):
            kernel.sources, kernel.depends, kernel.language = made.sources, made.depends, "c++"
            kernel.extra_compile_args = made.extra_compile_args


class KernelsAsStubs(build_py):
    """Installs a kernel's source as ``.pyi``: type checkers read it, and Python never runs it."""

    def get_module_outfile(self, build_dir: str, package: list[str], module: str) -> str:
        target = super().get_module_outfile(build_dir, package, module)
        return target + "i" if kernels.is_kernel(Path(*package, module + ".py")) else target


# Where processes are spawned, Cython's workers import this file again.
if __name__ == "__main__":
    setup(
        ext_modules=extensions(), cmdclass={"build_ext": CompileKernels, "build_py": KernelsAsStubs}
    )
