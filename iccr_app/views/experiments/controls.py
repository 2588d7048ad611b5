"""The page's side columns: the list of experiments, and the form that starts a sweep."""

from html import escape

from iccr_app.models.experiments.form import CHOICES, DECLARED
from iccr_app.models.experiments.jobs import SweepJob
from iccr_app.models.experiments.listing import descriptions
from iccr_app.models.experiments.page import Experiments
from iccr_app.views.base.fields import options
from iccr_app.views.base.markup import button, tip
from iccr_engine.ensembles import SINGLE, describe_seconds
from iccr_engine.experiments import PRESETS, preset_sweep

_OWN_LABELS = {
    "observables": ("Observables", "What to record beside M₂, the count and F."),
    "paulis": (
        "Pauli strings and regions",
        "More to record, such as Z0*Z3, entanglement(0-3), m2(0-3).",
    ),
    "layers": ("Layers", "The layers to record: log, all, last, or a list of numbers."),
}
_MAIN = (
    *("qubits", "p", "depth", "t_rate", "chi", "method", "geometry", "initial"),
    *("observables", "trajectories"),
)
_MORE = tuple(key for key in dict.fromkeys(["model", *DECLARED, *_OWN_LABELS]) if key not in _MAIN)
_WIDE = (
    "qubits",
    "p",
    "observables",
    "trajectories",
    "model",
    "strength",
    "error_angle",
    "postselect",
    "absorb_stabilizers",
    "paulis",
)


def title(experiment: str) -> str:
    return PRESETS[experiment].title if experiment in PRESETS else "Custom sweep"


def _entries(model: Experiments) -> dict[str, dict[str, tuple[str, str]]]:
    """Under each heading: the name and the small print of each place to go, by its value."""
    paper = [name for name, preset in PRESETS.items() if preset.in_paper]
    others = [*(name for name in PRESETS if name not in paper), "custom"]
    listed = {
        escape(f"listed {each.folder.name}"): (
            escape(each.folder.name) if each.named else title(each.sweep.experiment),
            escape(about),
        )
        for each, about in zip(model.listed, descriptions(model.listed), strict=True)
    }
    groups = {
        "The paper's six": {f"preset {name}": (title(name), "") for name in paper},
        "Past the paper": {f"preset {name}": (title(name), "") for name in others},
        "This server's sweeps" if model.shared else "Your sweeps": listed,
    }
    return {heading: entries for heading, entries in groups.items() if entries}


def navigation(model: Experiments) -> str:
    """A list, and for a narrow screen the same as a menu."""
    folder = model.folder
    is_listed = not model.stored and any(each.folder == folder for each in model.listed)
    here = f"listed {folder.name}" if is_listed else f"preset {model.sweep.experiment}"
    here, buttons, menu = escape(here), [], []
    for heading, entries in _entries(model).items():
        buttons.append(f"<h3>{heading}</h3>")
        for value, (name, about) in entries.items():
            label = f"{name}<small>{about}</small>" if about else name
            buttons.append(button(label, "go", value, pressed=value == here))
        labels = {value: ": ".join(filter(None, words)) for value, words in entries.items()}
        menu.append(f'<optgroup label="{heading}">{options(labels, here)}</optgroup>')
    return (
        f'<nav class="card" aria-label="Experiments">{"".join(buttons)}'
        f'<select data-action="go" aria-label="Experiment">{"".join(menu)}</select></nav>'
    )


def _sizes(model: Experiments) -> str:
    name = model.sweep.experiment
    if name not in PRESETS:
        return "<div hidden></div>"  # Keeps the fields in place for the patcher.
    labels = {"quick": "Quick", "paper": "Paper's size" if PRESETS[name].in_paper else "Full size"}
    tabs = (
        button(label, "size", size, pressed=model.sweep == preset_sweep(name, size))
        for size, label in labels.items()
    )
    return f'<div class="tabs">{"".join(tabs)}</div>'


def _menu(key: str, text: str) -> str:
    """Each choice alone, and then each as one more beside those chosen."""
    chosen = [word for word in text.split(", ") if word]
    alone = {"": "none"} if key == "observables" else {}
    alone |= {word: word for word in CHOICES[key]} | ({escape(text): escape(text)} if text else {})
    more = {escape(f"{text}, {word}"): f"+ {word}" for word in CHOICES[key] if word not in chosen}
    if not (chosen and more) or key in SINGLE:
        return options(alone, escape(text))
    return (
        f'{options(alone, escape(text))}<optgroup label="As well">{options(more, None)}</optgroup>'
    )


def _label(key: str) -> tuple[str, str]:
    if (setting := DECLARED.get(key)) is None:
        return _OWN_LABELS[key]
    words = setting.help
    if key not in (*CHOICES, *SINGLE):
        words += " Several values, with commas, make an axis."
    if setting.sized:
        words += (
            f" {setting.sized} follows the size, as does any power of N or the lattice's side L."
        )
    return setting.label, words


def _field(key: str, text: str) -> str:
    label, words = _label(key)
    named = f'aria-label="{label}" data-action="edit {key}"'
    # A text area, so that a long list wraps and can be read whole.
    control = f'<textarea rows="1" spellcheck="false" {named}>{escape(text)}</textarea>'
    if key in CHOICES:
        control = f"<select {named}>{_menu(key, text)}</select>"
    wide = "wide" if key in _WIDE else ""
    return (
        f'<label class="{wide}" data-key="{key}"><span{tip(words)}>{label}</span>{control}</label>'
    )


def _fields(model: Experiments, keys: tuple[str, ...]) -> str:
    texts = model.fields
    fields = (_field(key, texts[key]) for key in keys if key in texts)
    return f'<div class="fields">{"".join(fields)}</div>'


def _progress(job: SweepJob, elsewhere: bool) -> str:
    done = job.progress.done if job.progress else 0
    left = f"{describe_seconds(job.progress.seconds_left)} left" if job.progress else "starting"
    if job.stopping or done == job.sweep.total:
        left = "finishing the figures"
    return (
        f'<div class="status" data-key="running" data-running><b>{title(job.sweep.experiment)}</b>'
        f'<progress max="{job.sweep.total}" value="{done}" aria-label="Trajectories"></progress>'
        f'<p class="count">{done:,} of {job.sweep.total:,} trajectories, {left}</p>'
        f'<div class="tabs">{button("Cancel", "cancel", more="disabled" * job.stopping)}'
        f"{button('Show it', 'follow') if elsewhere else ''}</div>"
        '<p class="note">It keeps running if you close this tab.</p></div>'
    )


def _start(model: Experiments) -> str:
    if not model.runnable:
        note = "A Python function made these circuits, so only Python can add to this sweep."
        return f'<div class="status" data-key="idle"><p class="note">{note}</p></div>'
    total, left = model.sweep.total, model.missing
    cores = f"{model.workers} core{'s' * (model.workers > 1)}"
    count = f"{left:,} trajectories" if left == total else f"{left:,} more of {total:,}"
    estimate = f"{count}: {describe_seconds(model.estimate)} on {cores}"
    if not left:
        estimate = f"All {total:,} trajectories are stored. Ask for more to add to them."
    if not model.stored and (most := model.shown_sweep.trajectories) > model.sweep.trajectories:
        shown = f"The figures use all {model.held:,} stored trajectories, up to {most:,} a point."
        estimate = f"{estimate}. {shown}" if left else f"{shown} Ask for more to add to them."
    look = 'class="primary"' + " disabled" * bool(model.invalid or not left)
    run = button("Resume the sweep" if 0 < left < total else "Run the sweep", "run", more=look)
    note = "" if model.invalid else f'<p class="estimate">{estimate}</p>'
    return f'<div class="status" data-key="idle">{run}{note}</div>'


def form(model: Experiments) -> str:
    job = model.running
    trouble = escape(model.invalid or model.problem)
    return (
        f'<section class="card form"><h2>Run it yourself</h2>{_sizes(model)}'
        f'<div class="settings">{_fields(model, _MAIN)}<details><summary>More settings</summary>'
        f"{_fields(model, _MORE)}</details></div>"
        f"{_progress(job, job is not model.job or model.stored) if job else _start(model)}"
        f'<p class="trouble" role="alert" data-key="trouble">{trouble}</p></section>'
    )
