// What the inspector cards do without waiting for the server.

import { shrinkWhenLeft } from "../base/enlarge.js"
import { saveFigure } from "../base/figure_export.js"
import { deepQueryAll } from "../base/view.js"

// A click inside `data-point` sends where it fell, as shares of that element's width and height.
function sendPoint(event, send) {
  const area = event.target.closest("[data-point]")
  if (!area) return
  const box = area.getBoundingClientRect()
  send(area.dataset.point, [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height])
}

// The table holds one page of rows, so the wheel asks for others.
function scrollTable(root, send) {
  const ROW = 30
  let pending = 0
  let timer = null
  root.addEventListener("wheel", (event) => {
    if (!event.target.closest("table")) return
    event.preventDefault()
    pending += event.deltaMode ? event.deltaY : event.deltaY / ROW
    timer ??= setTimeout(() => {
      const rows = Math.trunc(pending)
      if (rows) send("scroll", rows)
      pending -= rows
      timer = null
    }, 40)
  }, { passive: false })
}

export function enhance({ root, send, signal }) {
  root.addEventListener("click", (event) => sendPoint(event, send))
  root.addEventListener("click", ({ target }) => {
    if (target.dataset.save) saveFigure(deepQueryAll("svg[data-figure], .chart[data-drawn]", root)[0], target.dataset.save)
  })
  scrollTable(root, send)
  shrinkWhenLeft({ root, send, signal })
}
