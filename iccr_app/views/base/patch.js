// Makes a live DOM tree equal to new HTML in place, so that focus, scroll and drags survive.

// `settled` says that the HTML reflects everything the user has done, so fields may follow it.
export function patch(root, html, settled) {
  const template = document.createElement("template")
  template.innerHTML = html
  patchChildren(root, template.content, settled)
  root.querySelectorAll("input[type=range]").forEach(paintRange)
}

export function paintRange(input) {
  const share = (input.value - input.min) / ((input.max || 100) - input.min || 1)
  input.style.setProperty("--fill", `${100 * share}%`)
}

function keyOf(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return ""
  return node.getAttribute("data-slot") ?? node.getAttribute("data-key") ?? node.id
}

function holdsField(node) {
  const FIELDS = "input, select, textarea"
  return node.matches?.(FIELDS) || node.querySelector?.(FIELDS)
}

function patchChildren(live, wanted, settled) {
  const isDrawing = live instanceof SVGElement
  let old = live.firstChild
  for (let node = wanted.firstChild, next; node; node = next) {
    next = node.nextSibling
    // Most of a view stays as it was. Only a field might still have to follow.
    if (node.isEqualNode(old) && (isDrawing || !holdsField(node))) {
      old = old.nextSibling
      continue
    }
    const key = keyOf(node)
    const fits = (other) => other.nodeName === node.nodeName && keyOf(other) === key
    // A named node is never rebuilt because a neighbour came or went.
    if (key) {
      let match = old
      while (match && !fits(match)) match = match.nextSibling
      while (match && old !== match) old = drop(old)
    }
    if (old && fits(old)) {
      patchNode(old, node, settled)
      old = old.nextSibling
    } else {
      live.insertBefore(node, old)
      if (old && !keyOf(old)) old = drop(old)
    }
  }
  while (old) old = drop(old)
}

function drop(node) {
  const next = node.nextSibling
  node.remove()
  return next
}

function patchAttributes(live, wanted) {
  const kept = (name) => name === "open" || (name === "style" && live.matches("[popover], [data-keep]"))
  for (const name of live.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && !kept(name)) live.removeAttribute(name)
  }
  for (const name of wanted.getAttributeNames()) {
    const value = wanted.getAttribute(name)
    if (live.getAttribute(name) !== value) live.setAttribute(name, value)
  }
}

function patchNode(live, wanted, settled) {
  if (live.nodeType !== Node.ELEMENT_NODE) {
    if (live.data !== wanted.data) live.data = wanted.data
    return
  }
  const isField = /^(INPUT|SELECT|TEXTAREA)$/.test(live.nodeName) && live.type !== "file"
  const [before, value, checked] = isField ? [live.value, wanted.value, wanted.checked] : []
  patchAttributes(live, wanted)
  if (!live.hasAttribute("data-slot") && !live.hasAttribute("data-keep")) patchChildren(live, wanted, settled)
  if (!isField) return
  const follows = settled && !live.inUse
  const shown = follows ? value : before
  if (live.value !== shown) live.value = shown
  if (follows && checked !== undefined) live.checked = checked
}
