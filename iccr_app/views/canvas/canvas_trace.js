// A trace on the wires: its letters, the marks at which it stops, and the ties of a gate's magic.

import { glyphAlong, glyphSize, picture, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

/**
 * @typedef {{layer: number, position: number, qubits: number[], role: string, words: string}} Stop
 * @typedef {{qubit: number, letter: string, left: number, right: number}} Band in pixels
 */

/** @type {Record<string, string>} */
const SIGNS = { clash: "!", split: "±", error: "!" }

/**
 * A badge of size `s` at the corner of a circle, and a ring round it if it is the answer.
 * @type {(stop: Stop, circle: number[], s: number, isAnswer: boolean, more: object) => string}
 */
export function drawStop(stop, [x, y, r], s, isAnswer, more) {
  const [bx, by] = [x + r * 0.9, y - r * 0.9]
  const sign = s > 4 ? tag("text", { x: bx, y: by + s * 0.25, "font-size": s * 1.45 }, SIGNS[stop.role]) : ""
  const badge = stop.role === "magic" ? "" : tag("path", { d: `M${bx} ${by - s * 1.2}l${s * 1.15} ${2.1 * s}h${-2.3 * s}z` }) + sign
  const ring = stop.role === "magic" || isAnswer ? tag("circle", { cx: x, cy: y, r: r + 4.5 }) : ""
  return tag("g", { class: `stop ${stop.role}`, "data-layer": stop.layer, "data-qubit": stop.qubits[0], "data-tip": stop.words, ...more }, ring + badge)
}

// One drawing of a trace. A place is a layer and a position in it, which is −1 for its end.
class Drawing {
  /** @param {any} canvas @param {any} trace */
  constructor({ scene, view }, trace) {
    this.view = view
    this.trace = trace
    /** @type {Map<string, any>} */
    this.glyphs = new Map()
    /** @type {Map<number, number[][]>} The pixels that operations take on each wire. */
    this.taken = new Map()
    for (const glyph of scene.glyphs ?? []) {
      this.glyphs.set(`${glyph.layer} ${glyph.position}`, glyph)
      const [x, half] = [view.x(glyphAlong(glyph)), (glyphSize(glyph, view) * (glyph.wide ?? 1)) / 2]
      for (const qubit of glyph.qubits) {
        if (!this.taken.has(qubit)) this.taken.set(qubit, [])
        this.taken.get(qubit)?.push([x - half, x + half])
      }
    }
    for (const spans of this.taken.values()) spans.sort((a, b) => a[0] - b[0])
  }

  /** @type {(layer: number, position: number) => number} */
  along = (layer, position) => {
    const glyph = this.glyphs.get(`${layer} ${position}`)
    return glyph ? glyphAlong(glyph) : position < 0 || !layer ? layer : layer - 0.5
  }

  /** @type {(stop: Stop) => number[]} Its centre and its radius. */
  circleOf = ({ layer, position, qubits }) => {
    const { view } = this
    const glyph = this.glyphs.get(`${layer} ${position}`)
    const x = view.x(this.along(layer, position)) - (layer ? 0 : 13)
    return [x, view.y(qubits[0] ?? 0), Math.max(glyph ? glyphSize(glyph, view) / 2 : 0, 5)]
  }

  /** @returns {Band[]} */
  bands() {
    const { view, trace } = this
    if (trace.column) {
      const [x, , r] = this.circleOf(trace.stops[0])
      return trace.column.map((/** @type {any} */ [qubit, letter]) => ({ qubit, letter, left: x - r - 14, right: x - r - 1 }))
    }
    return (trace.runs ?? []).map((/** @type {any} */ [qubit, letter, from, to]) => {
      const [left, right] = [from, to].map(([layer, position]) => view.x(this.along(layer, position)))
      return { qubit, letter, left: Math.max(left, MARGIN.left), right: Math.min(right, view.right) }
    }).filter((/** @type {Band} */ { left, right }) => left < right)
  }

  /** @type {(bands: Band[]) => string} */
  strips = (bands) => {
    const { view } = this
    const isThin = view.rowHeight < 9
    const high = Math.max(Math.min(view.rowHeight * (isThin ? 0.7 : 0.56), 13), 1.5)
    return [..."XYZ"].map((letter) => {
      const boxes = bands.filter((band) => band.letter === letter).map(({ qubit, left, right }) =>
        `M${left.toFixed(1)} ${(view.y(qubit) - high / 2).toFixed(1)}H${right.toFixed(1)}v${high.toFixed(1)}H${left.toFixed(1)}z`)
      return boxes.length ? tag("path", { d: boxes.join(""), class: `traced ${letter}${isThin ? " thin" : ""}` }) : ""
    }).join("")
  }

  /** @type {(band: Band) => string} In the widest gap that operations leave on the band. */
  letter = ({ qubit, letter, left, right }) => {
    const { view, trace } = this
    if (view.rowHeight < 9 || right - left < 7) return ""
    const inside = trace.column ? [] : (this.taken.get(qubit) ?? []).filter(([from, to]) => to > left && from < right)
    const edges = [left, ...inside.flat(), right]
    let [x, widest] = [0, -Infinity]
    for (let i = 0; i < edges.length; i += 2) {
      if (edges[i + 1] - edges[i] > widest) [x, widest] = [(edges[i] + edges[i + 1]) / 2, edges[i + 1] - edges[i]]
    }
    const size = Math.min(view.rowHeight * 0.5 + 3, 11)
    return tag("text", { x, y: view.y(qubit), class: `traced ${letter}`, "font-size": size, "data-qubit": qubit }, letter)
  }

  /** @type {(entry: [string, any]) => string} */
  mark = ([index, stop]) => {
    const { view, trace } = this
    const [x, y, r] = this.circleOf(stop)
    if (x < MARGIN.left - (stop.layer ? 0 : 14) || x > view.right || y < view.top || y > view.bottom) return ""
    return drawStop(stop, [x, y, r], Math.min(Math.max(view.rowHeight * 0.3, 3), 6), +index === trace.focus, { "data-press": `stop ${index}` })
  }

  // Magic has no one wire, so a tie arches over them.
  ties() {
    const { view, trace } = this
    if (trace.origin === null) return ""
    const [x, y, r] = this.circleOf(trace.stops[trace.origin])
    const others = Object.entries(trace.stops).filter(([index]) => +index !== trace.origin)
    const ends = trace.survives ? [[view.x(view.depth), y, 0]] : others.map(([, stop]) => this.circleOf(stop))
    return ends.map(([toX, toY, toR]) => {
      const top = Math.max(Math.min(y, toY) - r - 28, view.top - 8)
      return tag("path", { d: `M${x} ${y - r - 4}Q${(x + toX) / 2} ${top} ${toX} ${toY - toR - 4}`, class: "magic-tie" })
    }).join("")
  }
}

/** @param {any} canvas @param {import("../base/view.js").Parts} context */
export function listenToTrace(canvas, { model }) {
  const { plot, view } = canvas
  let revealed = ""
  canvas.overlay(model, "trace", (/** @type {any} */ trace) => {
    for (const group of plot.querySelectorAll(".trace")) group.remove()
    plot.classList.toggle("tracing", !!trace)
    if (!trace) return
    const drawing = new Drawing(canvas, trace)
    const focus = revealed !== trace.key && trace.stops[trace.focus]
    revealed = trace.key
    if (focus && view.reveal(drawing.along(focus.layer, focus.position), focus.qubits[0] ?? null)) return canvas.moved()
    const bands = drawing.bands()
    const strips = drawing.strips(bands)
    const over = (trace.image ? picture(trace, view, "traced") : "") + (trace.column ? strips : "") + bands.map(drawing.letter).join("") + drawing.ties()
    if (!trace.column) plot.querySelector(".wash").parentNode.insertAdjacentHTML("beforeend", tag("g", { class: "trace" }, strips))
    plot.querySelector(".stretch").insertAdjacentHTML("beforebegin", tag("g", { class: "trace" }, over))
    plot.firstChild.insertAdjacentHTML("beforeend", tag("g", { class: "trace" }, Object.entries(trace.stops).map(drawing.mark).join("")))
  })
}
