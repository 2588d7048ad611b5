// The circuit or its lattice as a picture to save: cropped to what is drawn, over its key.

import { escapeText, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

const KEY = { above: 8, row: 18, between: 14, inside: 5 }
const EDITING_AIDS = ".pointer, .stretch, .guide.free, .tick.end, .numbers, .note-mark"
const PLAYHEAD = ".behind, .playhead, .halo, .now"

/** @typedef {{ width: number, draw: (x: number, y: number) => string }} Piece Drawn from its left, about a height. */

/** @type {(node: any) => Piece} */
function words(node) {
  const { color, fontFamily, fontSize } = getComputedStyle(node.parentElement)
  const ruler = /** @type {any} */ (document.createElement("canvas").getContext("2d"))
  ruler.font = `${fontSize} ${fontFamily}`
  const [text, style] = [node.textContent.trim(), `fill: ${color}; font-size: ${fontSize}; text-anchor: start`]
  return { width: ruler.measureText(text).width, draw: (x, y) => tag("text", { x, y, style }, escapeText(text)) }
}

/**
 * A mark of the key is a styled box, whose shape this reads from its style.
 * @type {(element: HTMLElement) => Piece}
 */
function swatch(element) {
  const style = getComputedStyle(element)
  const [width, height, edge] = [element.offsetWidth, element.offsetHeight, parseFloat(style.borderTopWidth)]
  const fill = `fill: ${style.backgroundColor}`
  const shapes = () => {
    if (style.clipPath.startsWith("polygon")) {
      const shares = style.clipPath.match(/[\d.]+/g) ?? []
      return tag("polygon", { points: shares.map((share, i) => (+share * (i % 2 ? height : width)) / 100).join(" "), style: fill })
    }
    const stops = style.maskImage.match(/rgba?\(.*?\)/g)
    if (stops) {
      const step = width / stops.length
      return stops.map((stop, i) => tag("rect", { x: i * step, width: step, height, style: `${fill}; fill-opacity: ${stop.match(/[\d.]+/g)?.[3] ?? 1}` })).join("")
    }
    const radius = style.borderTopLeftRadius
    const box = { x: edge / 2, y: edge / 2, width: width - edge, height: height - edge, rx: radius.endsWith("%") ? width : parseFloat(radius) }
    const level = style.backgroundImage.match(/rgba?\(.*?\)/g)?.at(-1)
    return (level ? tag("path", { d: `M0 ${height / 2}a1 1 0 0 0 ${width} 0z`, style: `fill: ${level}` }) : "") +
      tag("rect", { ...box, style: `${fill}; stroke: ${style.borderTopColor}; stroke-width: ${edge}` })
  }
  const turn = `rotate(${parseFloat(style.rotate) || 0} ${width / 2} ${height / 2})`
  return { width, draw: (x, y) => tag("g", { transform: `translate(${x} ${y - height / 2}) ${turn}` }, shapes()) }
}

/**
 * The key on the screen, in rows that start at `left` and `top`. An entry that would pass `right` starts a row.
 * @type {(legend: Element, left: number, top: number, right: number) => { shapes: string, right: number, bottom: number }}
 */
function drawKey(legend, left, top, right) {
  let [shapes, x, bottom] = ["", Infinity, top]
  for (const entry of legend.children) {
    const pieces = [...entry.childNodes].map((/** @type {any} */ node) => (node.textContent ? words(node) : swatch(node)))
    const width = pieces.reduce((sum, piece) => sum + piece.width + KEY.inside, -KEY.inside)
    if (x + width > right) [x, bottom] = [left, bottom + KEY.row]
    right = Math.max(right, x + width)
    for (const piece of pieces) {
      shapes += piece.draw(x, bottom - KEY.row / 2)
      x += piece.width + KEY.inside
    }
    x += KEY.between - KEY.inside
  }
  return { shapes: tag("g", { class: "key" }, shapes), right, bottom }
}

/**
 * The box round a drawing on the page. What is clipped counts as far as its frame.
 * @type {(svg: any) => number[]}
 */
function extentOf(svg) {
  const boxes = [...svg.querySelectorAll(":scope > :not(clipPath, [clip-path])")].map((each) => each.getBBox()).filter((box) => box.width || box.height)
  const frame = svg.querySelector("clipPath rect")
  if (frame) boxes.push(Object.fromEntries(["x", "y", "width", "height"].map((name) => [name, +frame.getAttribute(name)])))
  const least = (/** @type {(box: any) => number} */ side) => boxes.reduce((found, box) => Math.min(found, side(box)), Infinity)
  if (!boxes.length) return [0, 0, 1, 1]
  return [least((box) => box.x), least((box) => box.y), -least((box) => -box.x - box.width), -least((box) => -box.y - box.height)]
}

/**
 * Lets `figure_export.js` ask a drawing for its picture. The circuit's has a `view`, and the lattice's has none.
 * @type {(svg: any, view?: any) => void}
 */
export function offerPicture(svg, view) {
  svg.hasPlayhead = true
  svg.asSvg = (/** @type {{ playhead: boolean }} */ { playhead }) => {
    const copy = svg.cloneNode(true)
    for (const each of copy.querySelectorAll(playhead ? EDITING_AIDS : `${EDITING_AIDS}, ${PLAYHEAD}`)) each.remove()
    if (!playhead) for (const gate of copy.querySelectorAll(".past")) gate.classList.remove("past")
    // The wires end just after the last layer, without the room to add another.
    const end = view && Math.min(view.x(view.depth) + MARGIN.right, view.fullWidth)
    copy.querySelector("clipPath rect")?.setAttribute("width", end - MARGIN.left)
    for (const line of copy.querySelectorAll(".region line")) line.setAttribute("x2", end)
    svg.after(copy) // Boxes are measured only on the page.
    const [left, top, right, bottom] = extentOf(copy)
    copy.remove()
    const key = drawKey(svg.closest(".circuit").querySelector(".legend"), left, bottom + KEY.above, right)
    copy.insertAdjacentHTML("beforeend", key.shapes)
    copy.setAttribute("viewBox", [left, top, key.right - left, key.bottom - top].map(Math.round).join(" "))
    copy.ariaLabel = svg.dataset.figure
    return copy
  }
}
