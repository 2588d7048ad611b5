// Each pair of texts that overlap, in any view under this element. A chart's are on a canvas, so
// they are measured on the SVG that it would save.
async (page) => {
  const SLACK = 1
  const inside = (root) => [...root.querySelectorAll("*")].flatMap((each) => [each, ...(each.shadowRoot ? inside(each.shadowRoot) : [])])
  const parentOf = (element) => element.parentElement ?? element.getRootNode().host
  const common = (a, b) => ({
    left: Math.max(a.left, b.left),
    right: Math.min(a.right, b.right),
    top: Math.max(a.top, b.top),
    bottom: Math.min(a.bottom, b.bottom),
  })
  const hasRoom = (box) => box.right - box.left > SLACK && box.bottom - box.top > SLACK

  const textsOf = (owner) => {
    const nodes = [...owner.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE && node.data.trim())
    if (!nodes.length || owner.closest("option, .unseen") || !owner.checkVisibility({ visibilityProperty: true })) return []
    // What has scrolled out of its box is not seen. On a phone the prose scrolls under the fixed footer.
    let seen = { left: -Infinity, right: Infinity, top: -Infinity, bottom: Infinity }
    let layer = page
    for (let holder = owner; holder !== page; holder = parentOf(holder)) {
      const style = getComputedStyle(holder)
      if (style.overflow !== "visible" && holder instanceof HTMLElement) seen = common(seen, holder.getBoundingClientRect())
      if (style.position === "fixed") layer = holder
    }
    const turn = owner.getScreenCTM?.()
    const whole = owner.closest("text, math") ?? owner
    return nodes.flatMap((node) => {
      const range = document.createRange()
      range.selectNodeContents(node)
      return [...range.getClientRects()].map(({ left, right, top, bottom, width, height }) => {
        // A line's box has more room above and below than its letters use.
        const [x, y] = turn && Math.abs(turn.b) > Math.abs(turn.a) ? [0.22 * width, 0] : [0, 0.22 * height]
        const box = common(seen, { left: left + x, right: right - x, top: top + y, bottom: bottom - y })
        return { ...box, words: node.data, whole, layer }
      })
    }).filter(hasRoom)
  }
  const pairs = (elements) => {
    const texts = elements.flatMap(textsOf)
    return texts.flatMap((text, i) => texts.slice(0, i)
      .filter((other) => text.whole !== other.whole && text.layer === other.layer && hasRoom(common(text, other)))
      // Bokeh writes a text once more for its outline.
      .filter((other) => ["words", "left", "top"].some((side) => text[side] !== other[side]))
      .map((other) => `"${text.words}" meets "${other.words}"`))
  }

  const elements = inside(page)
  const found = pairs(elements)
  for (const chart of elements.filter((each) => each.matches(".chart[data-drawn]") && each.checkVisibility())) {
    const svg = await chart.asSvg()
    Object.assign(svg.style, { width: `${chart.clientWidth}px`, left: 0, top: 0 })
    page.append(svg)
    found.push(...pairs(inside(svg)))
    svg.remove()
  }
  return found
}
