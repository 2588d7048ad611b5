"""Many shots of one circuit, each of which can be replayed as a trajectory.

`__init__.pyi` names what the packages above may use. Each name loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
