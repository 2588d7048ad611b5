// Fingers on the canvas: two of them zoom and pan it, and a tap shows what hovering would.

import { showTip } from "../base/view.js"

export function listenToFingers(canvas, { signal }, explainWash) {
  const { plot, view } = canvas
  const fingers = new Map()
  let [pinching, tapped] = [false, null]
  const spread = () => {
    const [[ax, ay], [bx, by]] = fingers.values()
    return [(ax + bx) / 2, (ay + by) / 2, Math.max(Math.hypot(ax - bx, ay - by), 1)]
  }
  const listen = (name, listener) => plot.addEventListener(name, (event) => {
    if (event.pointerType !== "touch" || !canvas.scene) return
    listener(event)
    if (pinching) event.stopImmediatePropagation()
  }, { capture: true, signal })

  // While every wire is in sight, a swipe up or down may scroll the page: see canvas.css.
  canvas.on("drawn", () => plot.firstChild.classList.toggle("scrolls", view.qubits * view.rowHeight < view.height + 1))
  plot.addEventListener("touchstart", (event) => {
    if (event.cancelable && (event.touches.length > 1 || event.target.matches(".numbers"))) event.preventDefault()
  }, { passive: false, signal })

  listen("pointerdown", (event) => {
    // A finger whose element was redrawn under it may have left without a word.
    if (event.isPrimary) fingers.clear()
    fingers.set(event.pointerId, canvas.local(event))
    pinching = fingers.size > 1
    tapped = pinching ? null : event
    if (!pinching) return
    plot.dispatchEvent(new PointerEvent("pointercancel"))
    for (const finger of fingers.keys()) plot.setPointerCapture(finger)
  })
  listen("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return
    if (tapped && Math.hypot(event.clientX - tapped.clientX, event.clientY - tapped.clientY) > 8) tapped = null
    const before = fingers.size === 2 && spread()
    fingers.set(event.pointerId, canvas.local(event))
    if (!before) return
    const [x, y, distance] = spread()
    view.zoomAt(distance / before[2], before[0], before[1])
    view.pan(x - before[0], y - before[1])
    canvas.moved()
  })
  listen("pointercancel", (event) => fingers.delete(event.pointerId))
  listen("pointerup", (event) => {
    fingers.delete(event.pointerId)
    if (!tapped || canvas.tool() !== "select") return
    // A lifted finger leaves the page too, which hides any tip, so this one comes after that.
    setTimeout(() => {
      const tipped = plot.getRootNode().elementFromPoint(event.clientX, event.clientY)?.closest("[data-tip]")
      if (tipped) showTip(tipped)
      else explainWash(event)
    }, 60)
  })
}
