// Saves a drawing on the page as a file that stands alone.

const DRAWN_STYLES = [
  "fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "stroke-linecap",
  "stroke-linejoin", "opacity", "display", "visibility", "font-family", "font-size", "font-weight",
  "font-style", "text-anchor", "dominant-baseline", "paint-order", "image-rendering",
]

function saveFile(name, content) {
  const url = URL.createObjectURL(content instanceof Blob ? content : new Blob([content]))
  Object.assign(document.createElement("a"), { href: url, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(url), 60_000)
}

function standaloneSvg(svg) {
  const copy = svg.cloneNode(true)
  const copies = [copy, ...copy.querySelectorAll("*")]
  ;[svg, ...svg.querySelectorAll("*")].forEach((element, i) => {
    const style = getComputedStyle(element)
    for (const name of copies[i].getAttributeNames()) {
      if (/^(data-|aria-|class$|style$|tabindex$)/.test(name)) copies[i].removeAttribute(name)
    }
    for (const name of DRAWN_STYLES) copies[i].setAttribute(name, style.getPropertyValue(name))
    // Editors outside a browser do not all read an alpha channel in a colour.
    if (style.fill === "rgba(0, 0, 0, 0)") copies[i].setAttribute("fill", "none")
  })
  const { width, height } = svg.getBoundingClientRect()
  copy.setAttribute("width", width)
  copy.setAttribute("height", height)
  copy.style.background = getComputedStyle(svg).getPropertyValue("--card")
  return new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" })
}

async function saveFigure(svg, format) {
  const name = `${svg.dataset.figure.toLowerCase().replace(/\W+/g, "-")}.${format}`
  if (format === "svg") return saveFile(name, standaloneSvg(svg))
  const image = Object.assign(new Image(), { src: URL.createObjectURL(standaloneSvg(svg)) })
  await image.decode()
  const canvas = new OffscreenCanvas(3 * image.width, 3 * image.height)
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(image.src)
  saveFile(name, await canvas.convertToBlob())
}

function listFigures(list, root) {
  const shown = () => deepQueryAll("svg[data-figure]", root).filter(isShown)
  list.replaceChildren(...shown().map(({ dataset: { figure } }) => {
    const row = document.createElement("div")
    row.append(Object.assign(document.createElement("span"), { textContent: figure }))
    for (const format of ["SVG", "PNG"]) {
      const onclick = () => {
        list.closest("[popover]").hidePopover()
        saveFigure(shown().find((svg) => svg.dataset.figure === figure), format.toLowerCase())
      }
      row.append(Object.assign(document.createElement("button"), { textContent: format, ariaLabel: `${figure} as ${format}`, onclick }))
    }
    return row
  }))
}
