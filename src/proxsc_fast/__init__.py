"""Doubly robust proximal synthetic controls (Qiu, Shi, Miao, Dobriban and Tchetgen Tchetgen)."""

import lazy_loader

from proxsc_fast._moved import forward_old_modules

# A name's module loads when the name is first used, so that the command starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

forward_old_modules()
