// Scripts that were written before a check, and are spared it. A new script goes in neither list.

const inViews = (paths) => paths.map((path) => `iccr_app/views/${path}`)

export const BEFORE_LINTING = inViews([
  "base/figure_export.js",
  "base/patch.js",
  "base/view.js",
  "canvas/canvas.js",
  "canvas/canvas_draw.js",
  "canvas/canvas_input.js",
  "canvas/canvas_view.js",
  "canvas/text.js",
  "controls/transport.js",
  "experiments/experiments.js",
  "inspect/inspect.js",
  "lessons/lesson_bloch.js",
  "lessons/lessons.js",
  "lessons/tour.js",
  "shell/address.js",
  "shell/shell.js",
])

export const BEFORE_TYPES = BEFORE_LINTING.concat(inViews([
  "base/popups.js",
  "canvas/canvas_lattice.js",
  "canvas/canvas_marks.js",
  "canvas/canvas_region.js",
  "canvas/canvas_touch.js",
  "canvas/canvas_wash.js",
  "canvas/design/design.js",
  "canvas/design/selection.js",
  "charts/chart.js",
  "charts/chart_export.js",
  "charts/chart_plot.js",
  "standalone/playback.js",
]))
