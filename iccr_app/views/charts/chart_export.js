// A chart and its key as one SVG element, which `figure_export.js` saves.

import { deepQueryAll } from "../base/view.js"
import { drawAsSvg } from "./bokehjs.js"

function svgElement(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name)
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value)
  element.append(...children)
  return element
}

// One text element for each line that the browser has set.
function linesOfText(node, origin, magnified) {
  const style = getComputedStyle(node.parentElement)
  const lines = new Map()
  const letter = document.createRange()
  for (let i = 0; i < node.length; i++) {
    letter.setStart(node, i)
    letter.setEnd(node, i + 1)
    const { left, top, height } = letter.getBoundingClientRect()
    const y = Math.round(top + height / 2 - origin.top)
    if (!lines.has(y)) lines.set(y, { x: left - origin.left, words: "" })
    lines.get(y).words += node.data[i]
  }
  const type = `fill: ${style.color}; font-size: ${parseFloat(style.fontSize) * magnified}px; font-weight: ${style.fontWeight}`
  return [...lines].map(([y, { x, words }]) => svgElement("text", { x, y, dy: ".35em", style: type }, words))
}

function placed(svg, box, origin) {
  const copy = svg.cloneNode(true)
  copy.removeAttribute("style")
  copy.removeAttribute("class")
  const place = { x: box.left - origin.left, y: box.top - origin.top, width: box.width, height: box.height }
  for (const [name, value] of Object.entries(place)) copy.setAttribute(name, value)
  return copy
}

// Draws the chart a second time, unseen, with Bokeh's SVG backend.
export async function chartAsSvg(figure, shown) {
  const holder = Object.assign(document.createElement("div"), { className: "embedded", style: "visibility: hidden" })
  figure.querySelector(".chart-plot").append(holder)
  const twin = await drawAsSvg(shown.root, shown.panels.map((panel) => panel.figure), holder)
  try {
    for (let frames = 0; frames < 4; frames++) await new Promise(requestAnimationFrame)
    const origin = figure.getBoundingClientRect()
    const parts = deepQueryAll("svg", holder).map((svg) => placed(svg, svg.getBoundingClientRect(), origin))
    for (const entry of figure.querySelectorAll('.chart-key > :not([aria-checked="false"], [popovertarget], [popover])')) {
      parts.push(...[...entry.querySelectorAll("svg")].map((svg) => placed(svg, svg.getBoundingClientRect(), origin)))
      const words = document.createTreeWalker(entry, NodeFilter.SHOW_TEXT)
      while (words.nextNode()) parts.push(...linesOfText(words.currentNode, origin, shown.look.magnified))
    }
    const size = { viewBox: `0 0 ${origin.width} ${origin.height}`, "aria-label": figure.ariaLabel }
    return svgElement("svg", { ...size, style: "position: absolute" }, ...parts)
  } finally {
    twin.remove()
    holder.remove()
  }
}
