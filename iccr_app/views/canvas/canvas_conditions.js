// Conditions: the double line from a measurement to each gate that waits for its result.

import { glyphAlong, tag } from "./canvas_marks.js"

/** @typedef {{ layer: number, kind: string, qubits: number[], labels: string[], reads?: number[][] }} Glyph */

/**
 * Whether a drag between these glyphs ties them. Only Select ties a plain brick, where a stroke may well end.
 * @param {Glyph | undefined} from
 * @param {Glyph | undefined} to
 * @param {string} tool
 */
export function ties(from, to, tool) {
  if (from?.kind !== "measure" || !to || to.layer <= from.layer || tool === "erase") return false
  return ["gate", "rotate", "whole"].includes(to.kind) && (tool === "select" || to.labels.some(Boolean))
}

/** @param {string} path */
export const doubleLine = (path) => tag("path", { d: path, class: "condition" }) + tag("path", { d: path, class: "condition-gap" })

/**
 * It runs along the measured wire if that is idle, and else beside it.
 * @param {any} view
 * @param {Map<number, Glyph[]>} wires the glyphs on each wire
 * @param {number[]} measured the measurement's layer, then its qubits
 * @param {Glyph} gate
 */
function route(view, wires, [layer, ...qubits], gate) {
  /** @type {(among: number[], to: number) => number} */
  const nearest = (among, to) => among.reduce((a, b) => (Math.abs(b - to) < Math.abs(a - to) ? b : a))
  const from = nearest(qubits, gate.qubits[0])
  const to = nearest(gate.qubits, from)
  const wire = wires.get(from) ?? []
  const source = wire.findLast((glyph) => glyph.layer === layer && glyph.kind === "measure")
  const [start, end] = [source ? glyphAlong(source) : layer - 0.5, glyphAlong(gate)]
  const isBusy = wire.some((glyph) => glyph !== gate && glyphAlong(glyph) > start && glyphAlong(glyph) <= end)
  const level = view.y(from + (isBusy ? (to < from || (to === from && from > 0) ? -0.5 : 0.5) : 0))
  return `M${view.x(start)} ${view.y(from)}V${level}H${view.x(end)}V${view.y(to)}`
}

/** @type {(scene: any, view: any) => string} */
export function drawConditions(scene, view) {
  /** @type {Glyph[]} */
  const glyphs = scene.glyphs ?? []
  const gates = glyphs.filter((glyph) => glyph.reads?.length && glyph.qubits.length)
  if (!gates.length) return ""
  const wires = new Map()
  for (const glyph of glyphs) for (const qubit of glyph.qubits) (wires.get(qubit) ?? wires.set(qubit, []).get(qubit)).push(glyph)
  return doubleLine(gates.flatMap((gate) => (gate.reads ?? []).map((measured) => route(view, wires, measured, gate))).join(""))
}
