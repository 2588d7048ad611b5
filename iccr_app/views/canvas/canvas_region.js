// The region: qubits chosen over their numbers, by a drag or by keys. Python keeps it.

import { numbersLeft, numbersWidth } from "./canvas_draw.js"
import { segment, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

// Rising whole numbers as [first, last] runs.
function runsOf(numbers) {
  const runs = []
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number
    else runs.push([number, number])
  }
  return runs
}

export function listenToRegion(canvas, { model, send, signal, announce }) {
  const { root, plot, view } = canvas
  const handle = root.querySelector(".region-keys")
  // While it is being chosen: the qubit where that began, the one reached, and those kept from before.
  let choice = null
  const clamp = (qubit) => Math.min(Math.max(qubit, 0), view.qubits - 1)
  const qubitAt = (event) => clamp(canvas.cellAt(event).qubit)
  const chosen = () => {
    if (!choice) return model.region
    const [low, count] = [Math.min(choice.from, choice.to), Math.abs(choice.to - choice.from) + 1]
    return [...new Set([...choice.kept, ...Array.from({ length: count }, (_, i) => low + i)])].sort((a, b) => a - b)
  }
  const draw = () => {
    const group = plot.querySelector(".region")
    if (!group) return
    group.innerHTML = runsOf(chosen()).map(([first, last]) => {
      const [top, bottom] = [Math.max(view.y(first - 0.5), view.top), Math.min(view.y(last + 0.5), view.bottom)]
      if (bottom <= top) return ""
      const x = Math.max(numbersLeft(canvas.scene), 0)
      const box = { x, y: top, width: numbersWidth(canvas.scene) + 2 - x, height: Math.max(bottom - top, 2), rx: 4 }
      const edges = [top, bottom].map((y) => segment(MARGIN.left, y, view.right, y, "")).join("")
      return tag("rect", { ...box, "data-first": first, "data-last": last }) + edges
    }).join("")
  }
  const keep = (qubits) => {
    model.region = qubits
    send("region", qubits)
    const words = runsOf(qubits).map(([first, last]) => (first === last ? first : `${first} to ${last}`))
    announce(qubits.length ? `Region: qubits ${words.join(", ")}` : "No region")
    draw()
  }
  canvas.on("drawn", draw)
  model.on("region", draw)

  const listen = (name, listener) => plot.addEventListener(name, listener, { capture: true, signal })
  listen("pointerdown", (event) => {
    if (event.button !== 0 || !event.target.matches(".numbers")) return
    event.preventDefault()
    event.stopImmediatePropagation()
    handle.blur()
    const adds = event.shiftKey || event.ctrlKey || event.metaKey
    choice = { from: qubitAt(event), to: qubitAt(event), kept: adds ? model.region : [], dragged: true }
    plot.setPointerCapture(event.pointerId)
    draw()
  })
  listen("pointermove", (event) => {
    if (!choice?.dragged) return
    event.stopImmediatePropagation()
    choice.to = qubitAt(event)
    draw()
  })
  listen("pointerup", () => {
    if (!choice?.dragged) return
    const clears = choice.from === choice.to && !choice.kept.length && model.region.includes(choice.to)
    const qubits = clears ? [] : chosen()
    choice = null
    keep(qubits)
  })
  listen("pointercancel", () => {
    choice = null
    draw()
  })

  handle.addEventListener("click", () => handle.focus(), { signal })
  handle.addEventListener("blur", () => (choice = null), { signal })
  handle.addEventListener("keydown", (event) => {
    const by = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 }[event.key]
    if (by) {
      const from = choice?.to ?? model.region.at(by > 0 ? -1 : 0)
      const to = clamp(from === undefined ? Math.ceil(view.y0) : from + by)
      choice = { from: event.shiftKey ? choice?.from ?? model.region.at(by > 0 ? 0 : -1) ?? to : to, to, kept: [] }
      if (view.reveal(view.along(MARGIN.left + view.width / 2), to)) canvas.moved()
      keep(chosen())
    } else if (["Escape", "Enter"].includes(event.key)) {
      handle.blur()
      if (event.key === "Escape") keep([])
    } else return
    event.preventDefault()
  }, { signal })
}
