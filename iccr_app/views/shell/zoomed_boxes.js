// Presenter mode uses CSS `zoom`, which older WebKit leaves out of an element's box but not out of
// the pointer's place. There, and only there, this makes every box the one that is on the screen.

/** @param {Element} element */
function zoomOf(element) {
  let zoom = 1
  for (let /** @type {any} */ node = element; node; node = node.parentElement ?? node.getRootNode().host) {
    zoom *= parseFloat(getComputedStyle(node).zoom) || 1
  }
  return zoom
}

function boxesLackZoom() {
  const probe = document.createElement("div")
  probe.style.cssText = "position: fixed; width: 10px; zoom: 2"
  document.body.append(probe)
  const { width } = probe.getBoundingClientRect()
  probe.remove()
  return CSS.supports("zoom", "2") && width < 15
}

export function includeZoomInBoxes() {
  if (!boxesLackZoom()) return
  const unzoomed = Element.prototype.getBoundingClientRect
  Element.prototype.getBoundingClientRect = function () {
    const [{ x, y, width, height }, zoom] = [unzoomed.call(this), zoomOf(this)]
    return new DOMRect(x * zoom, y * zoom, width * zoom, height * zoom)
  }
}
