// Draws a scene as SVG. Colours come from classes in canvas.css.

const escapeText = (text) => `${text}`.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`)

function tag(name, attributes, inside = "") {
  const listed = Object.entries(attributes).map(([key, value]) =>
    `${key}="${typeof value === "number" ? +value.toFixed(2) : escapeText(value)}"`)
  return `<${name} ${listed.join(" ")}>${inside}</${name}>`
}

const segment = (x1, y1, x2, y2, name) => tag("line", { x1, y1, x2, y2, class: name })
const block = (x, y, width, height, rx, name) =>
  tag("rect", { x: x - width / 2, y: y - height / 2, width, height, rx, class: name })
const diamond = (x, y, r) => `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z`

function caption(text, x, y, size, room, name = "label") {
  const fitted = Math.min(size * 0.62, (1.55 * room) / Math.max([...text].length, 1.5), 14)
  return fitted < 5.5 ? "" : tag("text", { x, y, class: name, "font-size": fitted }, escapeText(text))
}

const glyphAlong = (glyph) => glyph.layer - 1 + glyph.at
const glyphRoom = (glyph, view) => glyph.room * view.widthOf(glyph.layer)

function glyphSize(glyph, view) {
  return Math.max(Math.min(view.rowHeight * 0.76, glyphRoom(glyph, view) * 1.02, 26), 2.5)
}

function drawBrick(glyph, x, ys, size, view) {
  const width = Math.max(Math.min(glyphRoom(glyph, view) * 0.76, 20), 1.5)
  const pad = Math.min(view.rowHeight * 0.3, 10)
  const brick = (from, to) => block(x, (from + to) / 2, width, Math.abs(to - from), Math.min(width / 4, pad), "body")
  if (glyph.wraps) {
    const reach = view.rowHeight * 0.75
    return brick(ys[0] - pad, ys[0] + reach) + brick(ys[1] - reach, ys[1] + pad)
  }
  const [top, bottom] = [Math.min(...ys) - pad, Math.max(...ys) + pad]
  const name = caption(glyph.labels[0], 0, 0, width * 1.1, bottom - top - 4)
  return brick(top, bottom) + (name && tag("g", { transform: `translate(${x} ${(top + bottom) / 2}) rotate(-90)` }, name))
}

function drawEnd(glyph, label, x, y, size) {
  const r = size / 2
  if (label === "•") return tag("circle", { cx: x, cy: y, r: Math.max(r * 0.36, 1.5), class: "control" })
  if (label === "×") {
    const d = r * 0.5
    return segment(x - d, y - d, x + d, y + d, "link") + segment(x - d, y + d, x + d, y - d, "link")
  }
  if (label === "⊕") {
    const d = r * 0.72
    const ring = tag("circle", { cx: x, cy: y, r: d, class: "link ring" })
    return ring + segment(x - d, y, x + d, y, "link") + segment(x, y - d, x, y + d, "link")
  }
  if (glyph.kind === "measure") {
    const alone = glyph.qubits.length === 1
    const basis = alone && label !== "Z" ? caption(label, x + r * 1.05, y - r * 0.95, size * 0.8, size, "basis") : ""
    const text = caption(alone ? `${glyph.outcome ?? ""}` : label, x, y, size, size)
    return tag("circle", { cx: x, cy: y, r, class: "body" }) + text + basis
  }
  const side = glyph.kind === "noise" ? size * 0.55 : glyph.kind === "gate" && !label ? Math.max(size * 0.85, 3.5) : size
  return block(x, y, side, side, side * (glyph.kind === "reset" ? 0.36 : 0.16), "body") + caption(label, x, y, size, side)
}

function drawGlyph(glyph, index, view) {
  // Where gates are specks, the steps that touch magic still stand out.
  const least = ["projected", "injected"].includes(glyph.effect) ? 6 : glyph.step ? 4 : 0
  const [x, size] = [view.x(glyphAlong(glyph)), Math.max(glyphSize(glyph, view), least)]
  const ys = glyph.qubits.map((qubit) => view.y(qubit))
  const boxed = glyph.kind === "gate" && ys.length === 2 && !/[•⊕×]/.test(glyph.labels.join(""))
  let shapes
  if (boxed && (glyph.wraps || Math.abs(glyph.qubits[0] - glyph.qubits[1]) === 1)) {
    shapes = drawBrick(glyph, x, ys, size, view)
  } else {
    shapes = ys.length > 1 ? segment(x, Math.min(...ys), x, Math.max(...ys), boxed ? "link tie" : "link") : ""
    shapes += ys.map((y, i) => block(x, y, size, size, 0, "reach") + drawEnd(glyph, glyph.labels[i], x, y, size)).join("")
    if (ys.length > 1 && glyph.outcome !== undefined) {
      shapes += caption(`${glyph.outcome}`, x + size * 0.55, Math.min(...ys) - size * 0.5, size * 0.8, size, "basis")
    }
  }
  const name = `op ${glyph.kind} ${glyph.effect ?? ""} ${glyph.conditioned ? "conditioned" : ""} ${size < 8 ? "tiny" : ""}`
  return tag("g", { class: name, "data-index": index, "data-layer": glyph.layer, "data-qubit": glyph.qubits[0], "data-tip": glyph.tip }, shapes)
}

// Whole numbers from `from` to `to`, at a round spacing of at least `gap`.
function ticks(from, to, gap) {
  const power = 10 ** Math.floor(Math.log10(Math.max(gap, 1)))
  const spacing = [1, 2, 5, 10].map((m) => m * power).find((each) => each >= gap)
  const found = []
  for (let at = Math.ceil(from / spacing) * spacing; at <= to; at += spacing) found.push(at)
  return found
}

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
  out += tag("text", { x: 2, y: view.top - 10, class: "tick title" }, "qubit")
  out += tag("text", { x: 2, y: view.bottom + 11, class: "tick title" }, "layer")
  for (const [q, magic, state] of (view.x0 < 0.5 && scene.starts) || []) {
    if (q < wires[0] || q > wires[1]) continue
    const [x, y, r] = [MARGIN.left - 13, view.y(q), Math.min(view.rowHeight * 0.36, 6.5)]
    const shape = magic
      ? tag("path", { d: diamond(x, y, r), class: "magic" })
      : tag("circle", { cx: x, cy: y, r: r * 0.72, class: "stabilizer" })
    const tip = `Qubit ${q} starts in ${state}: a ${magic ? "magic" : "stabilizer"} qubit.`
    const reach = block(x, y, 20, view.rowHeight, 0, "reach")
    out += tag("g", { class: "start", "data-qubit": q, "data-tip": tip }, reach + segment(x, y, MARGIN.left, y, "wire") + shape)
  }
  return out
}

// Where in its layer a new measurement would stand.
const markAlong = (layer, scene) => layer - 0.5 / (scene.widths?.[layer - scene.window[0]] ?? (scene.bricks ? 2 : 1))

// The image, or the wires: what lies under the playhead.
function drawGround(scene, view) {
  const [first, last, top, bottom] = scene.window
  if (scene.image) {
    const box = { x: view.x(first - 1), y: view.y(top - 0.5), width: (last - first + 1) * view.layerWidth, height: (bottom - top + 1) * view.rowHeight }
    return tag("image", { ...box, href: scene.image, preserveAspectRatio: "none" })
  }
  let out = ""
  const used = new Set(scene.glyphs.map((glyph) => glyph.layer))
  for (let t = first; t <= last + (last === scene.depth && scene.grows); t++) {
    const x = view.x(markAlong(t, scene))
    out += tag("line", { x1: x, x2: x, y1: view.top, y2: view.bottom, class: used.has(t) ? "guide" : "guide free", "data-layer": t })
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
  return (scene.glyphs ?? []).map((glyph, index) => (inSight(glyph) ? drawGlyph(glyph, index, view) : "")).join("")
}

function drawScene(scene, view, id) {
  const spill = scene.image ? 0 : Math.min(view.rowHeight * 0.3, 4)
  const frame = { x: MARGIN.left, y: view.top - spill, width: view.fullWidth - MARGIN.left, height: view.bottom - view.top + 1.5 * spill }
  const empty = !scene.qubits ? "This circuit has no qubits."
    : !scene.image && !scene.glyphs.length && view.zoom === 1 ? (scene.depth || scene.grows ? "Pick a tool above, then click a wire." : "Raise the depth to add layers.") : ""
  const clipped = (shapes) => tag("g", { "clip-path": `url(#${id})` }, shapes)
  const inside =
    tag("clipPath", { id }, tag("rect", frame)) + tag("g", { class: "behind" }) +
    clipped(drawGround(scene, view)) + tag("g", { class: "playhead" }) +
    clipped(drawGlyphs(scene, view) + tag("g", { class: "pointer" })) + tag("g", { class: "halo" }) + drawAxes(scene, view) +
    (scene.image ? tag("text", { x: view.right - 4, y: view.top - 10, class: "tick end" }, "Scroll or press Z to see the gates") : "") +
    (empty && tag("text", { x: view.fullWidth / 2, y: Math.max(view.top - 12, 8), class: "tick" }, empty))
  const size = { width: view.fullWidth, height: view.fullHeight }
  return tag("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "data-figure": "Circuit" }, inside)
}
