// What is wrong with a card as drawn: text that is clipped or collides, and controls with no name.
(card) => {
  const SLACK = 1
  const frame = card.getBoundingClientRect()
  const flaws = [...card.querySelectorAll(".failure")].map((each) => each.textContent)
  const texts = []
  const walker = document.createTreeWalker(card, NodeFilter.SHOW_TEXT)
  while (walker.nextNode()) {
    const { parentElement: owner, data: words } = walker.currentNode
    const range = document.createRange()
    range.selectNodeContents(walker.currentNode)
    if (!words.trim() || owner.closest("option") || !owner.checkVisibility()) continue
    for (const { left, right, top, bottom, width, height } of range.getClientRects()) {
      // A line's box has more room above and below than its letters use.
      const [x, y] = owner.closest("[transform^=rotate]") ? [0.22 * width, 0] : [0, 0.22 * height]
      texts.push({ words, owner, left: left + x, right: right - x, top: top + y, bottom: bottom - y })
    }
  }
  const leaves = (a, b) => Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > SLACK
  const meets = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK
  const controls = [...card.querySelectorAll("button, select, input")].filter((each) => each.checkVisibility())
  const solids = controls.map((each) => [each, each.getBoundingClientRect()])
  texts.forEach((text, i) => {
    const holder = text.owner.closest("button, .tile, .log, .place, .lines")?.getBoundingClientRect()
    if (leaves(text, frame) || (holder && leaves(text, holder))) flaws.push(`"${text.words}" is clipped`)
    if (/\b(nan|NaN|inf|None|undefined)\b/.test(text.words)) flaws.push(`"${text.words}" is no figure`)
    const line = text.owner.closest("text")
    for (const other of texts.slice(0, i)) {
      const together = line && line === other.owner.closest("text")
      if (!together && meets(text, other)) flaws.push(`"${text.words}" meets "${other.words}"`)
    }
    for (const [control, box] of solids) {
      if (!control.contains(text.owner) && meets(text, box)) flaws.push(`"${text.words}" is under a control`)
    }
  })
  for (const [control, box] of solids) {
    const name = control.ariaLabel ?? control.labels[0]?.textContent ?? (control.matches("button") && control.textContent)
    if (!/\p{L}/u.test(name || "")) flaws.push(`${control.outerHTML} has no name`)
    if (leaves(box, frame)) flaws.push(`the control "${name}" is clipped`)
  }
  for (const svg of card.querySelectorAll("svg[data-figure]")) {
    const scale = svg.getScreenCTM().a
    if (scale < 0.88) flaws.push(`the drawing is shrunk to ${scale.toFixed(2)}`)
  }
  return flaws
}
