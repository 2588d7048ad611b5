// One layer of a circuit whose qubits have places in a plane.

import { tick } from "./canvas_compare.js"
import { block, diamond, drawEnd, segment, tag, wrapGlyph } from "./canvas_marks.js"
import { offerPicture } from "./canvas_picture.js"
import { drawStop } from "./canvas_trace.js"

// Pixels for each qubit, and the size of a gate on it.
function placeSites(lattice, width, height) {
  const [columns, rows] = lattice.extent.map((side) => side + 1.3)
  const pitch = Math.min(width / columns, height / rows, 64)
  const [left, top] = [(width - pitch * lattice.extent[0]) / 2, (height - pitch * lattice.extent[1]) / 2]
  return [lattice.places.map((place) => place && [left + pitch * place[0], top + pitch * place[1]]), pitch]
}

// A bond across the torus is drawn as two stubs that point out of the lattice.
function bondsOf(glyph, sites, pitch, torus) {
  return glyph.qubits.slice(1).flatMap((qubit, i) => {
    const [[ax, ay], [bx, by]] = [sites[glyph.qubits[i]], sites[qubit]]
    const length = Math.hypot(bx - ax, by - ay)
    if (!torus || length < 1.5 * pitch || (ax !== bx && ay !== by)) return [[ax, ay, bx, by]]
    const [dx, dy] = [((bx - ax) / length) * pitch * 0.4, ((by - ay) / length) * pitch * 0.4]
    return [[ax, ay, ax - dx, ay - dy], [bx, by, bx + dx, by + dy]]
  })
}

function drawLatticeGlyph(glyph, index, lattice, sites, pitch, shift) {
  const size = Math.min(pitch * 0.56, 24) * (shift ? 0.75 : 1)
  const bonds = bondsOf(glyph, sites, pitch, lattice.torus)
  if (glyph.kind === "gate" && glyph.qubits.length === 2 && !glyph.labels[0]) {
    const bricks = bonds.map(([ax, ay, bx, by]) => {
      const turn = `translate(${(ax + bx) / 2} ${(ay + by) / 2}) rotate(${(Math.atan2(by - ay, bx - ax) * 180) / Math.PI})`
      return tag("g", { transform: turn }, block(0, 0, Math.hypot(bx - ax, by - ay) + size * 0.7, size * 0.7, size * 0.2, "body"))
    })
    return wrapGlyph(glyph, index, size, bricks.join(""))
  }
  const ends = glyph.qubits.map((qubit, i) => {
    const [x, y] = [sites[qubit][0] + shift * size, sites[qubit][1] + shift * size]
    const now = glyph.step && glyph.step === lattice.step ? tag("circle", { cx: x, cy: y, r: size * 0.62 + 2, class: "now" }) : ""
    return drawEnd({ ...glyph, wide: 0 }, glyph.labels[i], x, y, size) + now
  })
  const shapes = wrapGlyph(glyph, index, size, bonds.map((bond) => segment(...bond, "link")).join("") + ends.join(""))
  return glyph.step ? tag("g", { "data-action": "jump", "data-value": glyph.step }, shapes) : shapes
}

// What stands over the gates: the layer's differences and truncations, and a trace's letters and stops.
function drawFindings({ layer, glyphs, outlines = [], letters, stops }, sites, pitch) {
  const size = Math.min(pitch * 0.56, 24)
  // The other run may have qubits that this one lacks.
  const over = (qubits, draw) => qubits.map((qubit) => (sites[qubit] ? draw(...sites[qubit]) : "")).join("")
  const outline = (name) => (x, y) => block(x, y, size + 6, size + 6, 4, name)
  const compared = [
    ...glyphs.filter((glyph) => glyph.differs).map(({ qubits }) => over(qubits, outline("differs"))),
    ...glyphs.filter((glyph) => glyph.truncated).map(({ qubits }) => over(qubits, (x, y) => tick(x, y, size))),
    ...outlines.filter((place) => place.layer === layer).map(({ qubits, tip }) => tag("g", { "data-tip": tip }, over(qubits, outline("differs bare")))),
  ]
  const side = Math.max(size * 0.62, 4)
  const traced = letters.map(([qubit, letter]) => over([qubit], (x, y) => {
    const [left, low, name] = [x - size * 0.62, y + size * 0.62, `traced ${letter}`]
    return block(left, low, side, side, 2, name) + (side > 8 ? tag("text", { x: left, y: low, class: name, "font-size": side * 0.75 }, letter) : "")
  }))
  const marks = Object.entries(stops).map(([index, stop]) =>
    over(stop.qubits.slice(0, 1), (x, y) => drawStop(stop, [x, y, size / 2], Math.max(size / 4, 3), false, { "data-action": "stop", "data-value": index })))
  return tag("g", { class: "compared" }, compared.join("")) + traced.join("") + marks.join("")
}

function drawLattice(lattice, region, width, height) {
  const [sites, pitch] = placeSites(lattice, width, height)
  const chosen = new Set(region)
  const ground = sites.map((site, qubit) => {
    if (!site) return ""
    const [[x, y], bases] = [site, lattice.exposed[qubit]]
    const words = bases ? `: measuring ${[...bases].join(" or ")} here would use up a magic qubit` : ""
    const shapes =
      block(x, y, pitch * 0.96, pitch * 0.96, pitch * 0.2, chosen.has(qubit) ? "chosen" : "reach") +
      (bases ? tag("path", { d: diamond(x, y, pitch * 0.47), class: "exposed" }) : "") +
      tag("circle", { cx: x, cy: y, r: Math.max(pitch * 0.07, 1), class: "dot" }) +
      (pitch >= 26 ? tag("text", { x: x - Math.min(pitch * 0.34, 16), y: y - Math.min(pitch * 0.37, 16), class: "number" }, qubit) : "")
    const tip = `Physical qubit ${qubit}${words}.\nClick with Select to ${chosen.has(qubit) ? "take it out of" : "add it to"} the region.`
    return tag("g", { class: "site", "data-qubit": qubit, "data-tip": tip, "data-action": "site", "data-value": qubit }, shapes)
  })
  // A second mark on one qubit stands a little aside from the first.
  const marks = new Map()
  const glyphs = lattice.glyphs.map((glyph, index) => {
    const earlier = marks.get(glyph.qubits[0]) ?? 0
    if (glyph.labels.join("")) for (const qubit of glyph.qubits) marks.set(qubit, (marks.get(qubit) ?? 0) + 1)
    return drawLatticeGlyph(glyph, index, lattice, sites, pitch, Math.min(earlier, 2) * 0.6)
  })
  return tag("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "data-figure": "Lattice" }, ground.join("") + glyphs.join("") + drawFindings(lattice, sites, pitch))
}

export function showLattice({ root, model, onPatched }) {
  let [shown, watched] = ["", null]
  const draw = () => {
    const plane = root.querySelector(".plane")
    if (!plane?.clientWidth || !model.lattice) return
    if (plane !== watched) new ResizeObserver(draw).observe(plane)
    const wanted = `${[model.lattice, model.region, plane.clientWidth, plane.clientHeight]}`
    if (wanted === shown && plane === watched) return
    ;[shown, watched] = [wanted, plane]
    plane.innerHTML = drawLattice(JSON.parse(model.lattice), model.region, plane.clientWidth, plane.clientHeight)
    offerPicture(plane.firstChild)
  }
  model.on(["lattice", "region"], draw)
  onPatched(draw)
  draw()
}
