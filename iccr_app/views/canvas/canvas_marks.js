// Plain shapes, and the symbol of each operation, as SVG. Colours come from classes in canvas.css.

export const escapeText = (text) => `${text}`.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`)

export function tag(name, attributes, inside = "") {
  const listed = Object.entries(attributes).map(([key, value]) =>
    `${key}="${typeof value === "number" ? +value.toFixed(2) : escapeText(value)}"`)
  return `<${name} ${listed.join(" ")}>${inside}</${name}>`
}

export const segment = (x1, y1, x2, y2, name) => tag("line", { x1, y1, x2, y2, class: name })
export const block = (x, y, width, height, rx, name) =>
  tag("rect", { x: x - width / 2, y: y - height / 2, width, height, rx, class: name })
export const diamond = (x, y, r) => `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z`

// A picture from Python, over its window of layers and wires.
export function picture({ image, window: [first, last, top, bottom] }, view, name = "") {
  const [x, y] = [view.x(first - 1), view.y(top - 0.5)]
  return tag("image", { x, y, width: view.x(last) - x, height: view.y(bottom + 0.5) - y, href: image, preserveAspectRatio: "none", class: name })
}

function caption(text, x, y, size, room, name = "label") {
  const fitted = Math.min(Math.max(size * 0.62, Math.min(size * 0.95, 8)), (1.6 * room) / Math.max([...text].length, 1.5), 14)
  // A speck that `drawGlyph` enlarges past its row gets none, or it would cover its neighbour's.
  return !text || fitted < 5.75 ? "" : tag("text", { x, y, class: name, "font-size": fitted }, escapeText(text))
}

export const glyphAlong = (glyph) => glyph.layer - 1 + glyph.at
const glyphRoom = (glyph, view) => glyph.room * view.widthOf(glyph.layer)

export function glyphSize(glyph, view) {
  // Where wires are close, a gate takes nearly all the room between them.
  const high = Math.max(view.rowHeight * 0.76, Math.min(view.rowHeight * 0.95, 11))
  return Math.max(Math.min(high, (glyphRoom(glyph, view) * 1.02) / (glyph.wide ?? 1), 26), 2.5)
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

// A box with a name, and an angle under it if there is room for both.
function drawNamed(glyph, label, x, y, size) {
  const width = size * (glyph.wide ?? 1) * 0.96
  const angle = glyph.angle && size >= 16 ? caption(glyph.angle, x, y + size * 0.23, size * 0.62, width * 1.12, "label turn") : ""
  const name = angle ? caption(label, x, y - size * 0.22, size * 0.62, width) : caption(label, x, y, size * 0.85, width * 0.95)
  return block(x, y, width, size, size * 0.16, "body") + name + angle
}

// A gate with a name of its own on several wires: one box, and a numbered port for each wire.
function drawBox(glyph, x, ys, size) {
  const [top, bottom, width] = [Math.min(...ys) - size / 2, Math.max(...ys) + size / 2, size * glyph.wide * 0.9]
  const numbered = width >= 22 && size >= 9
  const ports = ys.map((y, i) => numbered
    ? caption(`${i}`, x - width / 2 + 5, y, 13, 9, "label port")
    : block(x - width / 2, y, 3, Math.min(size, 5), 1, "control")).join("")
  const words = glyph.angle ? `${glyph.box}(${glyph.angle})` : glyph.box
  const name = caption(words, 0, 0, Math.min(width, 19), bottom - top - 4) || caption(glyph.box.slice(0, 5), 0, 0, width, bottom - top)
  const turned = tag("g", { transform: `translate(${x + (numbered ? 3.5 : 0)} ${(top + bottom) / 2}) rotate(-90)` }, name)
  return block(x, (top + bottom) / 2, width, bottom - top, Math.min(width / 6, 4), "body") + ports + turned
}

// Noise that fired is a star, so that it differs from every gate in shape as well as in colour.
function star(x, y, r) {
  const points = Array.from({ length: 16 }, (_, i) => {
    const [angle, far] = [(i * Math.PI) / 8, i % 2 ? r * 0.72 : r]
    return `${(x + far * Math.sin(angle)).toFixed(1)},${(y - far * Math.cos(angle)).toFixed(1)}`
  })
  return tag("polygon", { points: points.join(" "), class: "star" })
}

// A weak measurement's circle is filled as high as it is strong. A postselected one has a flag.
function measureMarks(glyph, x, y, r) {
  let marks = ""
  if (glyph.strength !== undefined) {
    const rise = r * (1.2 * glyph.strength - 0.6)
    const half = Math.sqrt(r * r - rise * rise)
    marks += tag("path", { d: `M${x - half} ${y - rise}a${r} ${r} 0 ${+(rise > 0)} 0 ${2 * half} 0z`, class: "level" })
  }
  if (glyph.flag) {
    marks += tag("path", { d: `M${x - r} ${y}v${-1.45 * r}l${0.8 * r} ${0.3 * r}l${-0.8 * r} ${0.3 * r}`, class: "flag" })
  }
  return marks
}

export function drawEnd(glyph, label, x, y, size) {
  const r = size / 2
  if (glyph.effect === "fired") return label ? star(x, y, r * 1.2) + caption(label, x, y, size * 0.9, size) : ""
  if (label === "•") return tag("circle", { cx: x, cy: y, r: Math.max(r * 0.36, Math.min(r * 0.6, 2.2), 1.3), class: "control" })
  if (label === "◦") return tag("circle", { cx: x, cy: y, r: Math.max(r * 0.36, 2), class: "link ring" })
  if (label === "×") {
    const d = r * 0.5
    return segment(x - d, y - d, x + d, y + d, "link") + segment(x - d, y + d, x + d, y - d, "link")
  }
  if (label === "⊕") {
    const d = Math.max(r * 0.72, Math.min(r, 4))
    const ring = tag("circle", { cx: x, cy: y, r: d, class: "link ring" })
    return ring + segment(x - d, y, x + d, y, "link") + segment(x, y - d, x, y + d, "link")
  }
  if (glyph.kind === "measure") {
    const alone = glyph.qubits.length === 1
    const basis = alone && label !== "Z" ? caption(label, x + r * 1.05, y - r * 0.95, size * 0.8, size, "basis") : ""
    const text = caption(alone ? `${glyph.outcome ?? ""}` : label, x, y, size, size)
    return (glyph.misread ? star(x, y, r * 1.5 + 1) : "") + tag("circle", { cx: x, cy: y, r, class: "body" }) + measureMarks(glyph, x, y, r) + text + basis
  }
  if (glyph.wide) return drawNamed(glyph, label, x, y, size)
  const side = glyph.kind === "noise" ? size * 0.55 : glyph.kind === "gate" && !label ? Math.max(size * 0.85, 3.5) : size
  return block(x, y, side, side, side * (glyph.kind === "reset" ? 0.36 : 0.16), "body") + caption(label, x, y, size, side)
}

export function drawGlyph(glyph, index, view) {
  // Where gates are specks, the steps that touch magic still stand out.
  const least = glyph.effect === "fired" ? 9 : ["projected", "injected"].includes(glyph.effect) ? 6 : glyph.step ? 4 : 0
  const [x, size] = [view.x(glyphAlong(glyph)), Math.max(glyphSize(glyph, view), least)]
  const ys = glyph.qubits.map((qubit) => view.y(qubit))
  const boxed = (glyph.kind === "gate" || glyph.brick) && ys.length === 2 && !/[•⊕×]/.test(glyph.labels.join(""))
  let shapes
  if (glyph.box) {
    shapes = drawBox(glyph, x, ys, size)
  } else if (boxed && (glyph.wraps || Math.abs(glyph.qubits[0] - glyph.qubits[1]) === 1)) {
    shapes = drawBrick(glyph, x, ys, size, view)
  } else {
    shapes = ys.length > 1 ? segment(x, Math.min(...ys), x, Math.max(...ys), boxed ? "link tie" : "link") : ""
    shapes += ys.map((y, i) => block(x, y, size, size, 0, "reach") + drawEnd(glyph, glyph.labels[i], x, y, size)).join("")
    if (ys.length > 1 && glyph.outcome !== undefined) {
      shapes += caption(`${glyph.outcome}`, x + size * 0.55, Math.min(...ys) - size * 0.5, size * 0.8, size, "basis")
    }
  }
  return wrapGlyph(glyph, index, size, shapes)
}

export function wrapGlyph(glyph, index, size, shapes) {
  const marks = [glyph.effect, glyph.strength !== undefined && "weak", glyph.conditioned && "conditioned", glyph.reads?.length && "tied", glyph.part && "part", glyph.qubits.length === 2 && "pair", (glyph.box || glyph.brick) && "box", size < 8 && "tiny"]
  const name = ["op", glyph.kind, ...marks.filter(Boolean)].join(" ")
  return tag("g", { class: name, "data-index": index, "data-layer": glyph.layer, "data-qubit": glyph.qubits[0], "data-tip": glyph.tip }, shapes)
}

// The tab over an opened gate, which closes it again.
export function drawTab(glyph, view) {
  const { name, key } = glyph.tab
  const [x, width] = [view.x(glyphAlong(glyph)), 6 * [...name].length + 18]
  const y = Math.max(view.y(Math.min(...glyph.qubits)) - glyphSize(glyph, view) / 2 - 7, view.top + 3)
  const shapes = block(x, y, width, 13, 6.5, "") + tag("text", { x, y }, `${escapeText(name)} ×`)
  return tag("g", { class: "tab", "data-press": `fold ${key}`, "data-tip": `Close this ${name} again` }, shapes)
}
