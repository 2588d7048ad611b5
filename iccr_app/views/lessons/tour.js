// The tour: an offer in a corner on the first visit, then a ring round each region in turn.

import { readStored, store } from "../base/storage.js"
import { deepQueryAll, isShown } from "../base/view.js"

const TOUR_KEY = "iccr-tour"

function regionNamed(name) {
  return deepQueryAll(`[data-tour="${name}"]`).find(isShown)
}

// Below the region, or above, or to one side: the first place where the whole box fits.
function placeBeside(box, region) {
  const { width, height } = box.getBoundingClientRect()
  const x = Math.min(Math.max(region.left + (region.width - width) / 2, 12), innerWidth - width - 12)
  const y = Math.min(Math.max(region.top, 12), innerHeight - height - 12)
  const places = [
    [x, region.bottom + 14],
    [x, region.top - height - 14],
    [region.right + 14, y],
    [region.left - width - 14, y],
  ]
  const fits = ([left, top]) => left >= 0 && top >= 0 && left + width <= innerWidth && top + height <= innerHeight
  const [left, top] = places.find(fits) ?? [x, y]
  box.style.inset = `${top}px auto auto ${left}px`
}

export function enhance({ root, signal }) {
  const [ring, box, back, next] = [".ring", ".tour", ".back", ".primary"].map((s) => root.querySelector(s))
  const stops = [...box.querySelectorAll("section")]
  let at = -1
  let asked = false

  const show = (index) => {
    at = index < stops.length ? index : -1
    const region = at > 0 && regionNamed(stops[at].dataset.region)?.getBoundingClientRect()
    box.togglePopover(false)
    ring.togglePopover(Boolean(region))
    if (at < 0) return
    stops.forEach((stop, k) => (stop.hidden = k !== at))
    box.querySelector(".note").textContent = at ? `${at} of ${stops.length - 1}` : ""
    back.hidden = at < 2
    next.textContent = at === 0 ? "Take the tour" : at === stops.length - 1 ? "Done" : "Next"
    box.style.inset = ""
    box.showPopover()
    if (at > 0) next.focus()
    if (!region) return
    const { left, top, width, height } = region
    ring.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`
    placeBeside(box, region)
  }
  const go = (index) => {
    asked = false
    store("localStorage", TOUR_KEY, "seen")
    show(index)
  }

  next.onclick = () => go(at + 1)
  back.onclick = () => go(at - 1)
  box.querySelector(".skip").onclick = () => go(-1)
  // The page ignores keys pressed inside a popover, but the tour asks for these.
  box.onkeydown = ({ key, ctrlKey, metaKey }) => {
    if (!["ArrowLeft", "ArrowRight", "z"].includes(key)) return
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, ctrlKey, metaKey, bubbles: true }))
  }
  addEventListener("keydown", (event) => at >= 0 && event.key === "Escape" && go(-1), { signal })
  addEventListener("resize", () => at > 0 && show(at), { signal })
  addEventListener("iccr-tour", () => (asked = true), { signal })

  // The tour is of the Workbench, so it waits for that page and leaves with it.
  const watch = setInterval(() => {
    if (at < 0 && !asked && readStored("localStorage", TOUR_KEY) === "seen") return
    const onWorkbench = root.isConnected && regionNamed("circuit")
    if (asked && onWorkbench) go(1)
    else if (at >= 0 && !onWorkbench) show(-1)
    else if (at < 0 && onWorkbench && !root.offered) show(0)
    root.offered ||= Boolean(onWorkbench)
  }, 300)
  signal.addEventListener("abort", () => clearInterval(watch))
}
