"""The page's side columns: the list of experiments, and the form that starts a sweep."""

from html import escape

from iccr_app.models.experiments.jobs import SweepJob
from iccr_app.models.experiments.page import Experiments
from iccr_app.views.base.markup import button
from iccr_engine.circuits import GEOMETRIES, NAMED_STATES
from iccr_engine.ensembles import describe_seconds
from iccr_engine.experiments import PRESETS, preset_sweep

_LABELS = {
    "qubits": ("Qubits N", "One number, or several with commas to make an axis."),
    "p": ("Measurement rate p", "The chance that a qubit is measured in a layer."),
    "depth": ("Depth T", "Layers. 2N is twice the qubits, and 2L twice the lattice's side."),
    "t_rate": ("T gate rate", "The chance that a qubit gets a T gate in a layer."),
    "chi": ("Bond limit χ", "The largest bond of the effective state, or exact."),
    "geometry": ("Geometry", f"Any of {', '.join(GEOMETRIES)}."),
    "initial": ("Initial state", f"Any of {', '.join(NAMED_STATES)}."),
    "method": (
        "Method",
        "iccr, or count for the paper's count alone, which is far quicker. "
        "Against exact TEBD also has tebd, which evolves the physical state.",
    ),
    "refine": ("Refine", "Whether to search for better Cliffords: no, yes, or both."),
    "seed": ("Seed", "Every trajectory's own seed follows from this."),
    "trajectories": ("Trajectories", "At each point. Asking for more adds to those stored."),
}
_WIDE = ("qubits", "p", "trajectories")


def title(experiment: str) -> str:
    return PRESETS[experiment].title if experiment in PRESETS else "Custom sweep"


def navigation(model: Experiments) -> str:
    def entries(names: list[str]) -> str:
        chosen = model.sweep.experiment
        return "".join(
            button(title(name), "choose", name, pressed=name == chosen) for name in names
        )

    paper = [name for name, preset in PRESETS.items() if preset.in_paper]
    recent = "".join(
        button(f"{title(sweep.experiment)}<small>{escape(sweep.describe())}</small>", "recent", k)
        for k, sweep in enumerate(model.recent)
    )
    return (
        '<nav class="card" aria-label="Experiments">'
        f"<h3>The paper's six</h3>{entries(paper)}"
        f"<h3>Past the paper</h3>{entries([*(n for n in PRESETS if n not in paper), 'custom'])}"
        f"{'<h3>Your sweeps</h3>' if recent else ''}{recent}</nav>"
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


def _field(key: str, text: str) -> str:
    label, tip = _LABELS[key]
    wide = "wide" if key in _WIDE else ""
    # A text area, so that a long list wraps and can be read whole.
    return (
        f'<label class="{wide}"><span data-tip="{escape(tip)}">{label}</span>'
        f'<textarea rows="1" spellcheck="false" aria-label="{label}" data-action="edit-{key}">'
        f"{escape(text)}</textarea></label>"
    )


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
    total, left = model.sweep.total, model.missing
    cores = f"{model.workers} core{'s' * (model.workers > 1)}"
    count = f"{left:,} trajectories" if left == total else f"{left:,} more of {total:,}"
    estimate = f"{count}: {describe_seconds(model.estimate)} on {cores}"
    if not left:
        estimate = f"All {total:,} trajectories are stored. Ask for more to add to them."
    look = 'class="primary"' + " disabled" * bool(model.invalid or not left)
    run = button("Resume the sweep" if 0 < left < total else "Run the sweep", "run", more=look)
    note = "" if model.invalid else f'<p class="estimate">{estimate}</p>'
    return f'<div class="status" data-key="idle">{run}{note}</div>'


def form(model: Experiments) -> str:
    job = model.running
    trouble = escape(model.invalid or model.problem)
    return (
        f'<section class="card form"><h2>Run it yourself</h2>{_sizes(model)}'
        f'<div class="fields">{"".join(_field(key, model.fields[key]) for key in _LABELS)}</div>'
        f"{_progress(job, job is not model.job or model.stored) if job else _start(model)}"
        f'<p class="trouble" role="alert" data-key="trouble">{trouble}</p></section>'
    )
