// Saves a drawing on the page as a file that stands alone.

import { deepQueryAll, isShown, saveFile } from "./view.js"

const INHERITED_STYLES = [
  "fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "stroke-linecap",
  "stroke-linejoin", "visibility", "font-family", "font-size", "font-weight", "font-style", "text-anchor",
  "dominant-baseline", "paint-order", "image-rendering",
]
const OWN_STYLES = { opacity: "1", display: "inline" }
const FIGURE_MARGIN = 8
const CAPTION_HEIGHT = 20
const PNG_WIDTH = 2400
// What the user last chose in the list of figures.
const choices = { playhead: true }

// Turns style sheets into attributes, which every editor reads, and writes only those that differ.
function copyStyles(element, copy, inherited) {
  const style = getComputedStyle(element)
  for (const name of copy.getAttributeNames()) {
    if (/^(data-|aria-|class$|style$|tabindex$|role$)/.test(name)) copy.removeAttribute(name)
  }
  const values = Object.fromEntries(INHERITED_STYLES.map((name) => [name, style.getPropertyValue(name)]))
  // Editors outside a browser do not all read an alpha channel in a colour.
  if (values.fill === "rgba(0, 0, 0, 0)") values.fill = "none"
  for (const [name, value] of Object.entries(values)) {
    if (value !== inherited[name] || copy.hasAttribute(name)) copy.setAttribute(name, value)
  }
  for (const [name, usual] of Object.entries(OWN_STYLES)) {
    if (style[name] !== usual && style[name] !== "block") copy.setAttribute(name, style[name])
  }
  const copies = [...copy.children]
  ;[...element.children].forEach((child, i) => {
    if (child.matches('.hit, [role="switch"][aria-checked="false"]')) copies[i].remove()
    else copyStyles(child, copies[i], values)
  })
}

// A `data-caption` on or round a drawing holds words that stand beside it on the page, and under it in a file.
function caption(svg, textContent, x, y) {
  const text = Object.assign(document.createElementNS(svg.namespaceURI, "text"), { textContent })
  const fill = getComputedStyle(svg).getPropertyValue("--ink")
  for (const [name, value] of Object.entries({ x, y, fill, "font-size": 12 })) text.setAttribute(name, value)
  return text
}

function standaloneSvg(svg) {
  const copy = svg.cloneNode(true)
  copyStyles(svg, copy, {})
  const drawn = svg.viewBox.baseVal?.width ? svg.viewBox.baseVal : { x: 0, y: 0, width: svg.clientWidth, height: svg.clientHeight }
  const [x, y] = [drawn.x - FIGURE_MARGIN, drawn.y - FIGURE_MARGIN]
  const words = svg.closest("[data-caption]")?.dataset.caption
  const below = words ? CAPTION_HEIGHT : 0
  if (below) copy.append(caption(svg, words, drawn.x, drawn.y + drawn.height + below))
  const [width, height] = [drawn.width + 2 * FIGURE_MARGIN, drawn.height + below + 2 * FIGURE_MARGIN]
  const paper = document.createElementNS(svg.namespaceURI, "rect")
  const fill = getComputedStyle(svg).getPropertyValue("--card")
  for (const [name, value] of Object.entries({ x, y, width, height, fill })) paper.setAttribute(name, value)
  for (const [name, value] of Object.entries({ width, height, viewBox: [x, y, width, height].join(" ") })) {
    copy.setAttribute(name, value)
  }
  const title = Object.assign(document.createElementNS(svg.namespaceURI, "title"), { textContent: svg.ariaLabel })
  const { textContent } = document.getElementById("iccr-font")
  const font = Object.assign(document.createElementNS(svg.namespaceURI, "style"), { textContent })
  copy.prepend(title, font, paper)
  return new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" })
}

// A figure is saved as it is drawn, unless it makes its own picture on request, as a chart does.
async function standaloneFigure(figure) {
  if (!figure.asSvg) return standaloneSvg(figure)
  const svg = await figure.asSvg(choices)
  figure.append(svg) // Styles are computed only on the page.
  const file = standaloneSvg(svg)
  svg.remove()
  return file
}

export async function saveFigure(figure, format) {
  const name = `${figure.dataset.figure.toLowerCase().replace(/\W+/g, "-")}.${format}`
  const file = await standaloneFigure(figure)
  if (format === "svg") return saveFile(name, file)
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) })
  await image.decode()
  const canvas = new OffscreenCanvas(PNG_WIDTH, (PNG_WIDTH * image.height) / image.width)
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(image.src)
  saveFile(name, await canvas.convertToBlob())
}

function playheadChoice() {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: choices.playhead })
  box.onchange = () => (choices.playhead = box.checked)
  const label = document.createElement("label")
  label.append(box, "with the playhead")
  return label
}

export function listFigures(list, root) {
  const shown = () => deepQueryAll("svg[data-figure], .chart[data-drawn]", root).filter(isShown)
  list.replaceChildren(...shown().flatMap(({ dataset: { figure }, hasPlayhead }) => {
    const row = document.createElement("div")
    row.append(Object.assign(document.createElement("span"), { textContent: figure }))
    for (const format of ["SVG", "PNG"]) {
      const onclick = () => {
        list.closest("[popover]").hidePopover()
        saveFigure(shown().find((each) => each.dataset.figure === figure), format.toLowerCase())
      }
      row.append(Object.assign(document.createElement("button"), { textContent: format, ariaLabel: `${figure} as ${format}`, onclick }))
    }
    return hasPlayhead ? [row, playheadChoice()] : row
  }))
}
