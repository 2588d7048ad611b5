// Makes a live DOM tree equal to new HTML in place, so that focus, scroll and drags survive.

// `settled` says that the HTML reflects everything the user has done, so fields may follow it.
function patch(root, html, settled) {
  const template = document.createElement("template")
  template.innerHTML = html
  patchChildren(root, template.content, settled)
  root.querySelectorAll("input[type=range]").forEach(paintRange)
}

function paintRange(input) {
  const share = (input.value - input.min) / ((input.max || 100) - input.min || 1)
  input.style.setProperty("--fill", `${100 * share}%`)
}

function identity(node) {
  const data = node.dataset
  return `${node.nodeName} ${data?.slot ?? data?.key ?? ""} ${node.id ?? ""}`
}

function patchChildren(live, wanted, settled) {
  let old = live.firstChild
  for (const node of [...wanted.childNodes]) {
    // A named node is never rebuilt because a neighbour came or went.
    if (node.dataset?.slot || node.dataset?.key || node.id) {
      let match = old
      while (match && identity(match) !== identity(node)) match = match.nextSibling
      while (match && old !== match) old = drop(old)
    }
    if (old && identity(old) === identity(node)) {
      patchNode(old, node, settled)
      old = old.nextSibling
    } else {
      live.insertBefore(node, old)
      if (old && !(old.dataset?.slot || old.dataset?.key || old.id)) old = drop(old)
    }
  }
  while (old) old = drop(old)
}

function drop(node) {
  const next = node.nextSibling
  node.remove()
  return next
}

function patchNode(live, wanted, settled) {
  if (live.nodeType !== Node.ELEMENT_NODE) {
    if (live.data !== wanted.data) live.data = wanted.data
    return
  }
  const isField = live.matches("input:not([type=file]), select, textarea")
  const { value, checked } = wanted
  const before = live.value
  const kept = (name) => name === "open" || (name === "style" && live.matches("[popover], [data-keep]"))
  for (const { name } of [...live.attributes]) {
    if (!wanted.hasAttribute(name) && !kept(name)) live.removeAttribute(name)
  }
  for (const { name, value } of wanted.attributes) {
    if (live.getAttribute(name) !== value) live.setAttribute(name, value)
  }
  if (!live.matches("[data-slot], [data-keep]")) patchChildren(live, wanted, settled)
  if (!isField) return
  const follows = settled && !live.inUse
  const shown = follows ? value : before
  if (live.value !== shown) live.value = shown
  if (follows && checked !== undefined) live.checked = checked
}
