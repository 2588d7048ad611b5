"""The State card's tab for the physical state."""

from iccr_app.views.physical.card import PhysicalCard
from iccr_app.views.physical.spheres import sphere

__all__ = ["PhysicalCard", "sphere"]
