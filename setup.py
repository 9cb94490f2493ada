"""Compiles the path of an event while Fogway is installed. All else is in pyproject.toml."""

import shutil
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


def native_module(name: str) -> ModuleType:
    """One of `fogway.emulator.native`, from this folder, where no package is called `fogway` yet."""
    package = sys.modules.setdefault("fogway", ModuleType("fogway"))
    package.__path__ = [str(ROOT)]
    return import_module(f"fogway.emulator.native.{name}")


class BuildNative(build_ext):
    def run(self) -> None:
        builder, builds = native_module("build"), native_module("sources").BUILDS
        root = ROOT if self.editable_mode else Path(self.build_lib, "fogway").resolve()
        if not self.editable_mode:
            shutil.rmtree(root / builds, ignore_errors=True)  # of an earlier wheel
        if native_module("loader").wants_interpreted():
            return
        try:
            builder.build(root, root / builds, print, keep_objects=self.editable_mode)
        except builder.NoCompilerError as error:
            self.warn(f"Fogway will run interpreted, as there is no C compiler for this Python: {error}")


class ForOnePlatform(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_ext": BuildNative}, distclass=ForOnePlatform)
