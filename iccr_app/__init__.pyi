from .views.public import CircuitCard as CircuitCard
from .views.public import MagicCard as MagicCard
from .views.public import Sidebar as Sidebar
from .views.public import StateCard as StateCard
from .views.public import StepCard as StepCard
from .views.public import TableauCard as TableauCard
from .views.public import Transport as Transport
from .workbench import Workbench as Workbench
