// The selected area of the circuit. It lives in the browser, and each command carries it to Python.

import { MARGIN } from "../canvas_view.js"

function spanOf(noun, low, high) {
  return low === high ? `${noun} ${low}` : `${noun}s ${low} to ${high}`
}

export class Selection {
  // Layers `first` to `last` of qubits `top` to `bottom`, or null.
  area = null
  // The cells under the keyboard's cursor and under the pointer.
  cursor = null
  hovered = null
  // The tool that was last asked for, which quick hands use before Python has answered.
  asked = null
  previewed = null

  constructor(canvas, { send, announce }) {
    Object.assign(this, { canvas, send, announce, element: canvas.root.querySelector(".design") })
  }

  get offered() {
    return this.element.dataset.offered === "1"
  }

  get tool() {
    return this.asked ?? this.canvas.tool()
  }

  get stroke() {
    return this.element.dataset.stroke
  }

  holds({ layer, qubit }) {
    const { area } = this
    return !!area && layer >= area.first && layer <= area.last && qubit >= area.top && qubit <= area.bottom
  }

  // The area with these two corners. A drag along the layers' numbers takes every wire.
  between(a, b, depth = this.canvas.scene.depth) {
    const { qubits } = this.canvas.scene
    if (!depth || !qubits) return null
    const clamp = (low, high, ...ends) => ends.map((end) => Math.min(Math.max(end, low), high)).sort((x, y) => x - y)
    const offWires = Math.min(a.qubit, b.qubit) >= qubits || Math.max(a.qubit, b.qubit) < 0
    const [first, last] = clamp(1, depth, a.layer, b.layer)
    const [top, bottom] = offWires ? [0, qubits - 1] : clamp(0, qubits - 1, a.qubit, b.qubit)
    return { first, last, top, bottom }
  }

  // The selection, moved by as much of this as keeps it on the circuit.
  shifted(layers, qubits) {
    const { first, last, top, bottom } = this.area
    const { view } = this.canvas
    const dx = Math.min(Math.max(layers, 1 - first), Math.max(view.columns - last, 0))
    const dy = Math.min(Math.max(qubits, -top), Math.max(view.qubits - 1 - bottom, 0))
    return { first: first + dx, last: last + dx, top: top + dy, bottom: bottom + dy }
  }

  move(layers, qubits) {
    const [area, to] = [this.area, this.shifted(layers, qubits)]
    if (to.first === area.first && to.top === area.top) return
    this.send("design", { do: "move", area, layers: to.first - area.first, qubits: to.top - area.top })
    this.set(to)
    this.describe()
  }

  set(area) {
    this.area = area
    if (area) getSelection().removeAllRanges() // Or Ctrl+C would have two things to copy.
    this.draw()
  }

  // Outlines where a stroke or a move would land.
  preview(area) {
    this.previewed = area
    this.draw()
  }

  words(area = this.area) {
    return `${spanOf("Layer", area.first, area.last)}, ${spanOf("qubit", area.top, area.bottom)}`
  }

  describe() {
    if (this.area) this.announce(`Selected: ${this.words()}. Shift F10 opens its menu.`)
  }

  draw() {
    this.outline(this.element.querySelector(".selection"), this.area)
    this.outline(this.element.querySelector(".landing"), this.previewed)
  }

  outline(element, area) {
    const { view, plot } = this.canvas
    element.hidden = !area || !plot.offsetWidth
    if (element.hidden) return
    const [left, right] = [Math.max(view.x(area.first - 1), MARGIN.left), Math.min(view.x(area.last), view.right)]
    const [top, bottom] = [Math.max(view.y(area.top - 0.5), view.top), Math.min(view.y(area.bottom + 0.5), view.bottom)]
    element.hidden = right < left || bottom < top
    Object.assign(element.dataset, area)
    Object.assign(element.style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` })
  }
}
