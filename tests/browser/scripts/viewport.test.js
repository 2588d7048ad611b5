import { MARGIN, Viewport } from "../../../iccr_app/views/canvas/canvas_view.js"
import { same } from "./expect.js"

const LARGE = { qubits: 100, depth: 400 }
const UNEVEN = { qubits: 4, depth: 3, small: true, widths: [1, 3, 2] }

// With 800 by 400 pixels inside the margins.
function fitted(scene) {
  const view = new Viewport()
  view.fitTo(scene, 800 + MARGIN.left + MARGIN.right, 400 + MARGIN.top + MARGIN.bottom)
  return view
}

export function a_large_circuit_fills_the_plot() {
  const view = fitted(LARGE)
  same([view.x(0), view.x(400), view.y(0), view.y(99)], [MARGIN.left, MARGIN.left + 800, MARGIN.top + 2, MARGIN.top + 398])
  same(view.range, [null, null])
}

export function a_layer_is_as_wide_as_its_gates_need() {
  const view = fitted(UNEVEN)
  same([2, 3].map((layer) => view.widthOf(layer) / view.widthOf(1)), [3, 2])
}

export function pixels_and_places_are_inverse() {
  for (const view of [LARGE, UNEVEN].map(fitted)) {
    view.zoomAt(3, 300, 200)
    for (const along of [0, 0.25, 1, 1.5, 2.9]) same(view.along(view.x(along)), along)
    same(view.across(view.y(2)), 2.5)
  }
}

export function a_zoom_keeps_the_place_under_the_pointer() {
  const view = fitted(LARGE)
  view.zoomAt(4, MARGIN.left + 200, MARGIN.top + 100)
  same([view.along(MARGIN.left + 200), view.across(MARGIN.top + 100), view.range], [100, 25, [75, 175]])
}

export function zooms_and_pans_stop_at_the_ends() {
  const view = fitted(LARGE)
  view.zoomAbout(Infinity, 0, 0)
  same([view.layerWidth, view.rowHeight, view.x0, view.y0], [48, 26, 0, 0])
  view.pan(-1e9, -1e9)
  same([view.x(400), view.y(99.5)], [MARGIN.left + 800, MARGIN.top + 400])
  view.zoomAbout(0, 200, 50)
  same([view.zoom, view.range], [1, [null, null]])
}

export function the_range_of_a_chart_is_shown_and_fetched_with_a_margin() {
  const view = fitted(LARGE)
  view.showRange(100, 180)
  same([view.range, view.request().slice(0, 2)], [[100, 180], [90, 190]])
  same([view.reveal(150, null), view.reveal(300, null), view.range], [false, true, [260, 340]])
  view.showRange(10, 12)
  same(view.range, [10, 12])
}

export function only_a_circuit_of_a_new_size_starts_afresh() {
  const view = fitted(LARGE)
  view.zoomAt(4, 300, 200)
  same([view.fitTo({ ...LARGE, depth: 401 }, 860, 437), view.zoom], [false, 4])
  same([view.fitTo({ ...LARGE, qubits: 99 }, 860, 437), view.zoom], [true, 1])
}
