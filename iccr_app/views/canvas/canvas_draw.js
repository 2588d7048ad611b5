// Draws a scene as SVG. Colours come from classes in canvas.css.

import { drawConditions } from "./canvas_conditions.js"
import { block, diamond, drawGlyph, drawTab, picture, segment, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

const FEWEST_IN_WALL = 60

// Whole numbers from `from` to `to`, at a round spacing of at least `gap`.
function ticks(from, to, gap) {
  const power = 10 ** Math.floor(Math.log10(Math.max(gap, 1)))
  const spacing = [1, 2, 5, 10].map((m) => m * power).find((each) => each >= gap)
  const found = []
  for (let at = Math.ceil(from / spacing) * spacing; at <= to; at += spacing) found.push(at)
  return found
}

export const numbersWidth = (scene) => (scene.starts ? 31 : 48)
// Where the longest of the qubits' numbers begins. The names end there.
export const numbersLeft = (scene) => numbersWidth(scene) - 6 - 7 * `${scene.qubits - 1}`.length

function drawAxes(scene, view) {
  const wires = [Math.max(0, Math.ceil(view.y0 - 0.5)), Math.min(scene.qubits - 1, view.across(view.bottom) - 0.5)]
  let out = ticks(...wires, 12 / view.rowHeight).map((q) =>
    tag("text", { x: scene.starts ? 29 : 46, y: view.y(q), class: "tick qubit" }, q)).join("")
  const layers = ticks(Math.max(1, view.along(MARGIN.left) + 0.5), Math.min(scene.depth, view.along(view.right) + 0.5), 44 / view.layerWidth)
  let end = 0
  out += layers.map((t) => {
    const half = 3.5 * `${t}`.length
    const x = Math.min(view.x(t - 0.5), view.fullWidth - half)
    if (x - half < end + 4) return ""
    end = x + half
    return tag("text", { x, y: view.bottom + 11, class: "tick" }, t)
  }).join("")
  const how = "The wires are the physical qubits. Drag over their numbers to choose a region (A)."
  out += tag("text", { x: 2, y: view.top - 10, class: "tick title", "data-tip": how }, "qubit")
  out += tag("rect", { x: 0, y: view.top, width: numbersWidth(scene), height: view.bottom - view.top, class: "reach numbers" })
  out += tag("text", { x: 2, y: view.bottom + 11, class: "tick title" }, "layer")
  for (const [q, magic, state] of (view.x0 < 0.5 && scene.starts) || []) {
    if (q < wires[0] || q > wires[1]) continue
    const [x, y, r] = [MARGIN.left - 13, view.y(q), Math.min(view.rowHeight * 0.36, 6.5)]
    const shape = magic
      ? tag("path", { d: diamond(x, y, r), class: "magic" })
      : tag("circle", { cx: x, cy: y, r: r * 0.72, class: "stabilizer" })
    const tip = `Physical qubit ${q} starts in ${state}: a ${magic ? "magic" : "stabilizer"} qubit.`
    const reach = block(x, y, 20, view.rowHeight, 0, "reach")
    out += tag("g", { class: "start", "data-qubit": q, "data-tip": tip }, reach + segment(x, y, MARGIN.left, y, "wire") + shape)
  }
  return out
}

// Where in its layer a new measurement would stand.
const markAlong = (layer, scene) => layer - 0.5 / (scene.widths?.[layer - scene.window[0]] ?? (scene.bricks ? 2 : 1))

// The image, or the wires: what lies under the playhead.
function drawGround(scene, view) {
  if (scene.image) return picture(scene, view)
  const [first, last, top, bottom] = scene.window
  let out = ""
  const used = new Set(scene.glyphs.map((glyph) => glyph.layer))
  for (let t = first; t <= last + (last === scene.depth && scene.grows); t++) {
    const x = view.x(markAlong(t, scene))
    out += tag("line", { x1: x, x2: x, y1: view.top, y2: view.bottom, class: used.has(t) || scene.widths[t - first] < 1 ? "guide" : "guide free", "data-layer": t })
  }
  for (let q = top; q <= bottom; q++) {
    const y = view.y(q)
    out += tag("line", { x1: MARGIN.left, x2: view.right, y1: y, y2: y, class: view.rowHeight < 9 ? "wire dense" : "wire", "data-qubit": q })
  }
  for (const [t, q] of scene.exposed ?? []) {
    const r = Math.max(Math.min(view.rowHeight * 0.22, (0.3 * view.widthOf(t)) / scene.widths[t - first], 5.5), 1.8)
    out += tag("path", { d: diamond(view.x(markAlong(t, scene)), view.y(q), r), class: "exposed", "data-layer": t, "data-qubit": q })
  }
  return out
}

function drawGlyphs(scene, view) {
  const [from, to] = [view.along(MARGIN.left), view.along(view.right) + 1]
  const inSight = (glyph) => glyph.layer >= from && glyph.layer <= to
  const glyphs = scene.glyphs ?? []
  const tabs = glyphs.filter((glyph) => glyph.tab && inSight(glyph) && view.rowHeight >= 12)
  return glyphs.map((glyph, index) => (inSight(glyph) ? drawGlyph(glyph, index, view) : "")).join("") + tabs.map((glyph) => drawTab(glyph, view)).join("")
}

// A wall of bricks fades as its cells shrink, and leaves the picture to the measurements and the
// wash. In a file, or with few gates or no steps, the gates are what there is to see, so they stay.
function density(scene, view) {
  const isWall = !scene.written && scene.steps && scene.glyphs?.filter((glyph) => glyph.kind === "gate").length >= FEWEST_IN_WALL
  const cell = isWall ? Math.sqrt(view.rowHeight * view.layerWidth) : Infinity
  const ramp = (from, to, least) => Math.min(Math.max((cell - from) / (to - from), least), 1).toFixed(2)
  return { class: cell < 14 ? "crowded" : "", style: `--brick-face: ${ramp(8, 40, 0.16)}; --brick-edge: ${ramp(13, 56, 0)}` }
}

export function drawScene(scene, view, id) {
  const spill = scene.image ? 0 : Math.min(view.rowHeight * 0.3, 4)
  const frame = { x: MARGIN.left, y: view.top - spill, width: view.fullWidth - MARGIN.left, height: view.bottom - view.top + 1.5 * spill }
  const empty = !scene.qubits ? "This circuit has no qubits."
    : !scene.image && !scene.glyphs.length && view.zoom === 1 ? (scene.depth || scene.grows ? "Pick a tool above, then click a wire." : "Raise the depth to add layers.") : ""
  const hint = scene.image ? `${matchMedia("(pointer: coarse)").matches ? "Pinch" : "Scroll or press Z"} to see the gates`
    : view.lanes && !view.chosen && view.zoom > 1 ? `${view.width > 400 ? "Part of the circuit: " : ""}Fit shows it all` : ""
  const clipped = (shapes) => tag("g", { "clip-path": `url(#${id})` }, shapes)
  const inside =
    tag("clipPath", { id }, tag("rect", frame)) + tag("g", { class: "behind" }) + tag("g", { class: "region" }) +
    clipped(tag("g", { class: "wash" }) + drawGround(scene, view) + drawConditions(scene, view)) + tag("g", { class: "playhead" }) +
    clipped(drawGlyphs(scene, view) + tag("g", { class: "stretch" }) + tag("g", { class: "pointer" })) + tag("g", { class: "halo" }) + drawAxes(scene, view) +
    (hint && tag("text", { x: view.right - 4, y: view.top - 10, class: "tick end" }, hint)) +
    (empty && tag("text", { x: view.fullWidth / 2, y: Math.max(view.top - 12, 8), class: "tick" }, empty))
  const size = { width: view.fullWidth, height: view.fullHeight }
  return tag("svg", { ...size, ...density(scene, view), "data-zoomed": +(view.zoom > 1), viewBox: `0 0 ${size.width} ${size.height}`, "data-figure": "Circuit" }, inside)
}
