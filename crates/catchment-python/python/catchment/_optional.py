"""The libraries that are optional."""

import importlib
import sys
from types import ModuleType


def is_instance(value: object, module: str, *classes: str) -> bool:
    """Whether it is of one of a module's classes. If the module was never imported, it cannot be."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name) for name in classes))


def require(module: str, need: str) -> ModuleType:
    """The module. If it is not installed, the error is `need`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(need, name=module.partition(".")[0]) from error
