"""Python runs this at its start, as the worker puts this folder first in a script's path.

It loads the package under a private name, so that `chocosgd` among the modules means that the script imported it.
"""

import importlib
import importlib.machinery
import importlib.util
import os
import sys
import types

_HERE = os.path.dirname(__file__)


def _run_the_one_that_this_hides() -> None:
    others = [folder for folder in sys.path if not os.path.abspath(folder).startswith(os.path.abspath(_HERE))]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


if "CHOCO_FOLDER" in os.environ and "_chocosgd" not in sys.modules:
    sys.modules["_chocosgd"] = types.ModuleType("_chocosgd")
    sys.modules["_chocosgd"].__path__ = [os.path.join(_HERE, "chocosgd")]
    importlib.import_module("_chocosgd._startup").prepare()
    _run_the_one_that_this_hides()
