"""Each setting of a generated circuit and of a run, declared once, and how its values are read.

`__init__.pyi` names what the packages above may use. Each name loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
