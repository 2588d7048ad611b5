// Over the circuit: a tick on each step that truncated, and an outline on what differs from another run.

import { block, glyphAlong, glyphSize, segment, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

/** @type {(x: number, y: number, size: number) => string} */
export function tick(x, y, size) {
  // On a slant, so that the playhead's line never hides it.
  const [from, to] = [size * 0.32, size * 0.36 + Math.max(size * 0.2, 2.5)]
  return segment(x + from, y + from, x + to, y + to, "truncated")
}

/** @type {(view: any, x: number, qubits: number[], width: number, height: number, name: string) => string} */
function outline(view, x, qubits, width, height, name) {
  const ys = qubits.map((qubit) => view.y(qubit))
  const [top, bottom] = [Math.min(...ys), Math.max(...ys)]
  return block(x, (top + bottom) / 2, width, bottom - top + height, 4, name)
}

/** @type {(glyph: any, view: any) => string} */
function overGlyph(glyph, view) {
  if (!glyph.differs && !glyph.truncated) return ""
  const [x, size] = [view.x(glyphAlong(glyph)), Math.max(glyphSize(glyph, view), 5)]
  const parts = glyph.wraps ? glyph.qubits.map((/** @type {number} */ qubit) => [qubit]) : [glyph.qubits]
  const outlines = parts.map((/** @type {number[]} */ qubits) => outline(view, x, qubits, size * (glyph.wide ?? 1) + 6, size + 5, "differs"))
  const shapes = (glyph.differs ? outlines.join("") : "") + (glyph.truncated ? tick(x, view.y(Math.max(...glyph.qubits)), size) : "")
  return tag("g", { "data-layer": glyph.layer, "data-qubit": glyph.qubits[0] }, shapes)
}

/** @type {(place: any, view: any) => string} */
function overNothing({ layer, qubits, tip }, view) {
  const x = layer ? view.x(layer - 0.5) : MARGIN.left - 13
  const width = layer ? Math.min(Math.max(view.widthOf(layer) - 2, 4), 26) : 18
  const shape = outline(view, x, qubits, width, Math.max(Math.min(view.rowHeight * 0.9, 26), 4), view.rowHeight < 6 ? "differs" : "differs bare")
  return tag("g", { "data-layer": layer, "data-qubit": qubits[0], "data-tip": tip }, shape)
}

/** @param {any} canvas */
export function listenToComparison(canvas) {
  canvas.on("drawn", () => {
    const { scene, view, plot, id } = canvas
    /** @type {Record<string, any[]>} */
    const { glyphs = [], outlines = [], ticks = [] } = scene
    const inside = [
      ...glyphs.map((glyph) => overGlyph(glyph, view)),
      ...outlines.filter((place) => place.layer).map((place) => overNothing(place, view)),
      ...ticks.map(([layer, qubit]) => tick(view.x(layer - 0.5), view.y(qubit), 2)),
    ].join("")
    const starts = outlines.filter((place) => !place.layer && view.x0 < 0.5 && view.y(place.qubits[0]) >= view.top && view.y(place.qubits[0]) <= view.bottom)
    const shapes = (inside && tag("g", { "clip-path": `url(#${id})` }, inside)) + starts.map((place) => overNothing(place, view)).join("")
    if (shapes) plot.querySelector(".halo").insertAdjacentHTML("afterend", tag("g", { class: "compared" }, shapes))
  })
}
