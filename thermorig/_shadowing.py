"""Our inner packages have common names. If a user's own module hides one, importing this says so."""

import sys
from importlib.util import find_spec
from pathlib import Path

for _name in ("analysis", "calibration", "daq", "rigs"):
    _spec = None if _name in sys.modules else find_spec(_name)
    _found = _spec.origin if _spec else getattr(sys.modules.get(_name), "__file__", None)
    if not _found or Path(_found).resolve() != (Path(__file__).parent.parent / _name / "__init__.py").resolve():
        raise ImportError(
            f"{_found or f'Your own {_name}'} hides thermorig's package '{_name}'. "
            f"Rename it, for example to my_{_name}."
        )
