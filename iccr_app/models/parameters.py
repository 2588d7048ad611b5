"""A workbench's parameters: they mirror its document, and assigning one is an action."""

import threading
import time
from typing import Any

import param
from param.parameterized import Parameters, batch_call_watchers

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.playhead import LAST_STAGE
from iccr_engine import CircuitError
from iccr_engine.formats import Document
from iccr_engine.settings import SETTINGS, Choice, Flag, Number, Setting, Whole, named

# A stock slider does not say when it is let go. Its values are one drag while they come this fast.
DRAG_SECONDS = 1.0

PLAYHEAD = named(
    step=Whole("Step", 0, "The k of “Step k of n”. One past the end goes to the end."),
    stage=Whole(
        "Stage", LAST_STAGE, "The stage of the step: 0 to 3 are a to d.", highest=LAST_STAGE
    ),
)
_ASSIGNABLE = SETTINGS | PLAYHEAD


def _parameter(setting: Setting) -> param.Parameter:
    about: dict[str, Any] = {
        "default": setting.default,
        "label": setting.label,
        "doc": setting.help,
    }
    if isinstance(setting, Flag):
        return param.Boolean(**about)
    if isinstance(setting, Choice):
        return param.Selector(objects={v: k for k, v in setting.options.items()}, **about)
    if isinstance(setting, Number):
        return param.Number(bounds=(setting.lowest, setting.highest), step=0.01, **about)
    assert isinstance(setting, Whole)
    if setting.name in SETTINGS:  # A stock slider's range. A setting's own is too wide to drag.
        about["softbounds"] = setting.lowest, 9999 if setting.name.endswith("seed") else 64
    return param.Integer(bounds=(setting.lowest, setting.highest or 1), **about)


def _checked(name: str, value: Any) -> Any:
    if name == "document" and isinstance(value, Document):
        for each in value.settings.items():
            _checked(*each)
    return _ASSIGNABLE[name].check(value) if name in _ASSIGNABLE else value


class _Namespace(Parameters):
    """`update` is how a stock widget assigns. param's batches are not safe between threads."""

    def update(self_, arg: Any = (), /, **values: Any) -> Any:  # `self` is param's, for the owner.
        owner: Any = self_.self
        values = {name: _checked(name, value) for name, value in dict(arg, **values).items()}
        with owner.lock:
            owner._updating = True
            try:
                return super().update(**values)
            finally:
                owner._updating = False


class _NamespaceOfInstances:
    def __get__(self, owner: Any, kind: Any) -> Parameters:
        if owner is None:  # Under IPython, param asks for this while the class is being made.
            return vars(param.Parameterized)["param"].__get__(None, kind)
        return _Namespace(kind, owner)


class Mirror(param.Parameterized):
    """Has a parameter for each setting and for the playhead. `lock` is held while one changes."""

    document = param.ClassSelector(
        class_=Document,
        default=Document(),
        instantiate=False,
        doc="The circuit, its hand edits, the settings and the playhead.",
    )
    snapshot: Any = param.ClassSelector(
        class_=Snapshot, constant=True, doc="All that the cards show, or None before the first."
    )
    param: Any = _NamespaceOfInstances()

    def __init__(self, lock: "threading.RLock") -> None:
        self.lock = lock
        super().__init__()
        self._mirrored = {name: getattr(self, name) for name in ("document", *_ASSIGNABLE)}
        self._updating, self._drag = False, ("", 0.0)
        self.param.watch(self._take_assignments, list(self._mirrored))

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in vars(self).get("_mirrored", ()):
            super().__setattr__(name, value)
            return
        with self.lock:
            if name != "document" or value is not self._mirrored[name]:
                value = _checked(name, value)
            if name == "step" and value > self.param.step.bounds[1]:
                self.param.step.bounds = 0, value  # The run that has it may be yet to come.
            super().__setattr__(name, value)
            if getattr(self, name) != value:  # Later watchers were told of what did not last.
                self.param.trigger(name)

    def _act(self, assigned: dict[str, Any], gesture: str | None) -> None:
        """Does what these assignments ask for, and then mirrors the outcome."""
        raise NotImplementedError

    def _take_assignments(self, *_: object) -> None:
        updating, self._updating = self._updating, False
        assigned = {k: new for k, old in self._mirrored.items() if (new := getattr(self, k)) != old}
        if not assigned:
            return
        (name, *others), (dragged, when) = assigned, self._drag
        slides = updating and not others and isinstance(SETTINGS.get(name), Whole | Number)
        goes_on = dragged.startswith(f"{name} ") and time.monotonic() - when < DRAG_SECONDS
        gesture = (dragged if goes_on else f"{name} {time.monotonic()}") if slides else None
        self._act(assigned, gesture)
        self._drag = gesture or "", time.monotonic()

    def _mirror(self, **values: Any) -> None:
        """Sets parameters, the read-only ones too, in one batch that causes no action."""
        self._mirrored |= {name: values[name] for name in values.keys() & self._mirrored}
        with batch_call_watchers(self):
            for name, value in values.items():
                if name in _ASSIGNABLE and getattr(self, name) == value:
                    continue
                # param's `edit_constant` would unlock the class, and so every other visitor's.
                declared = self.param[name]
                constant, declared.constant = declared.constant, False
                try:
                    setattr(self, name, value)
                except CircuitError:  # A sweep's trajectory may have a χ past the limit.
                    self._mirrored[name] = getattr(self, name)
                declared.constant = constant


for _name, _setting in _ASSIGNABLE.items():
    Mirror.param.add_parameter(_name, _parameter(_setting))
