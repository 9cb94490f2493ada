"""Turns the marked modules into C with mypyc, and compiles that on all cores."""

import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from fogway.emulator.native.constructors import with_constructors
from fogway.emulator.native.sources import LIBRARY, build_name, is_marked, read_sources

_GROUP = LIBRARY.removesuffix("__mypyc")
_MYPY_OPTIONS = [
    "--config-file=",
    "--no-site-packages",
    "--ignore-missing-imports",
    "--follow-imports=silent",
]
"""Other libraries' types are left out. An installer's environment lacks them, and the C must be the same."""
_UNIX_FLAGS = ["-ffp-contract=off", "-Wno-error"]
"""A fused multiply and add rounds once, where the interpreter rounds twice."""
_KEPT_BUILDS = 4
"""A run that is still going may import from its build, and each release of Python has its own."""
_OBJECTS = "objects"

Progress = Callable[[str], None]


class NoCompilerError(Exception):
    """This machine cannot compile a Python extension."""


def build(root: Path, builds: Path, progress: Progress, keep_objects: bool = True) -> Path:
    """The folder under `builds` with the build of the sources under `root`, made now if it is missing."""
    sources = read_sources(root)
    folder = builds.resolve() / build_name(sources)
    if folder.exists():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="building-", dir=folder.parent) as scratch, chdir(scratch):
        compiler = _working_compiler()
        progress("translating Python to C")
        extensions = _translate(sources)
        objects = (folder.parent if keep_objects else Path(scratch)) / _OBJECTS
        _compile(compiler, extensions, objects / sysconfig.get_config_var("EXT_SUFFIX").strip("."), progress)
        try:
            Path("built").rename(folder)
        except OSError:
            if not folder.exists():  # or else another process has made the same build meanwhile
                raise
    _remove_old_builds(folder.parent)
    return folder


def _working_compiler() -> Any:
    from distutils import ccompiler, errors
    from distutils.sysconfig import customize_compiler

    import setuptools  # noqa: F401  (it provides distutils)

    compiler = ccompiler.new_compiler()
    customize_compiler(compiler)
    compiler.add_include_dir(sysconfig.get_path("include"))
    if sys.platform == "win32":
        compiler.add_library_dir(str(Path(sys.base_exec_prefix, "libs")))
    Path("probe.c").write_text("#include <Python.h>\n", encoding="ascii")
    try:
        compiler.compile(["probe.c"])
    except (errors.CCompilerError, errors.DistutilsError, OSError) as error:
        raise NoCompilerError(str(error)) from None
    return compiler


def _translate(sources: dict[str, bytes]) -> list[Any]:
    """Copies the package here and writes its C. Gives the library, and a stub that loads each module."""
    from mypyc.build import mypycify

    marked = with_constructors({path: text.decode() for path, text in sources.items() if is_marked(text)})
    texts = {"__init__.py": b"", "emulator/__init__.py": b"", **sources}
    for path, text in (texts | {path: text.encode() for path, text in marked.items()}).items():
        file = Path("fogway", path)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text)
    arguments = [*_MYPY_OPTIONS, *(f"fogway/{path}" for path in marked)]
    return mypycify(arguments, opt_level="2", debug_level="0", multi_file=True, group_name=_GROUP)


def _compile(compiler: Any, extensions: list[Any], objects: Path, progress: Progress) -> None:
    """An object file is named for all that went into it, and serves again while that stays the same."""
    objects.mkdir(parents=True, exist_ok=True)
    headers = b"".join(path.read_bytes() for path in sorted(Path("build").rglob("*.h")))
    used = set()

    def compile_file(extension: Any, source: str) -> str:
        flags = extension.extra_compile_args + (_UNIX_FLAGS if compiler.compiler_type == "unix" else [])
        text = Path(source).read_bytes()
        inputs = repr(flags).encode() + text + (headers if extension.name == LIBRARY else b"")
        kept = objects / (hashlib.sha256(inputs).hexdigest()[:24] + compiler.obj_extension)
        if not kept.exists():
            (made,) = compiler.compile([source], "made", None, extension.include_dirs, extra_postargs=flags)
            Path(made).replace(kept)
        used.add(kept)
        return str(shutil.copy(kept, Path(source).with_suffix(compiler.obj_extension)))

    def link(extension: Any) -> None:
        file = Path("built", extension.name.replace(".", "/") + sysconfig.get_config_var("EXT_SUFFIX"))
        parts = [str(Path(each).with_suffix(compiler.obj_extension)) for each in extension.sources]
        compiler.link_shared_object(parts, str(file), build_temp="made")

    files = [(each, source) for each in extensions for source in each.sources]
    files.sort(key=lambda file: -Path(file[1]).stat().st_size)
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        compiling = [threads.submit(compile_file, *file) for file in files]
        for done, each in enumerate(as_completed(compiling), 1):
            each.result()
            progress(f"compiling C, {done} of {len(files)} files")
        progress("linking")
        list(threads.map(link, extensions))
    for unused in set(objects.iterdir()) - used:
        unused.unlink(missing_ok=True)


def _remove_old_builds(builds: Path) -> None:
    with suppress(OSError):
        folders = [each for each in builds.iterdir() if each.name != _OBJECTS]
        for folder in sorted(folders, key=lambda each: each.stat().st_mtime)[:-_KEPT_BUILDS]:
            shutil.rmtree(folder)
