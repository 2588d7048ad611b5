"""Iterative Clifford Circuit Renormalization (arXiv:2405.06054).

`__init__.pyi` lists the public names. Each loads on first use, so that importing costs nothing.
"""

import lazy_loader

__version__ = "1.0.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
