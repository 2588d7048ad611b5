// The reach of the magic, washed in behind the gates, and the stretch under the pointer.

import { hasMoved, showTip } from "../base/view.js"
import { block, picture, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

// Milliseconds for which the pointer must rest, so that crossing the circuit opens no tips.
const WASH_REST = 350

function drawWash(wash, view) {
  if (wash.image) return picture(wash, view)
  const [first, , top] = wash.window
  const paths = new Map()
  wash.reach.forEach((column, i) => {
    const [left, right] = [view.x(first + i - 1), view.x(first + i)].map(Math.round)
    if (right < MARGIN.left || left > view.fullWidth) return
    for (let from = 0, to = 0; from < column.length; from = to) {
      while (column[to] === column[from]) to++
      if (!column[from]) continue
      const [a, b] = [view.y(top + from - 0.5), view.y(top + to - 0.5)].map(Math.round)
      paths.set(column[from], `${paths.get(column[from]) ?? ""}M${left} ${a}H${right}V${b}H${left}z`)
    }
  })
  return [...paths].map(([reach, d]) => tag("path", { d, "fill-opacity": wash.opacity[reach], "data-reach": reach })).join("")
}

function stretchWords({ layer, qubit }, [first, length, operator], qubits) {
  const last = (first + length - 1) % qubits
  const where = length === 1
    ? `One measurement of physical qubit ${qubit} can use up a magic qubit.`
    : `The shortest stretch through physical qubit ${qubit} that holds magic is ${first} to ${last}${last < first ? ", round the ring" : ""}.`
  return `Reach ${length} after layer ${layer}\n${where}\nA logical operator on it: ${operator}\n` +
    "This follows the paper's count, so a hidden stabilizer shows as magic."
}

// Returns a function that explains the wash at a tap.
export function listenToWash(canvas, { model, send, signal, announce }) {
  const { plot, view } = canvas
  let [wash, pointed, timer, asked] = [null, null, 0, ""]
  canvas.overlay(model, "wash", (value) => {
    wash = value
    const group = plot.querySelector(".wash")
    // The last run's wash stays for a moment, so that an edit does not make it blink.
    group.innerHTML = wash?.qubits === canvas.scene.qubits ? drawWash(wash, view) : ""
    group.classList.toggle("stale", wash?.run !== canvas.scene.run)
  })
  const stretchAt = ({ layer, qubit }) => {
    const answer = model.stretch ? JSON.parse(model.stretch) : {}
    if (answer.run === wash.run && answer.layer === layer && answer.qubit === qubit) return answer.stretch
    const through = wash.stretches?.[layer - wash.window[0]]?.filter(([first, length]) => (qubit - first + wash.qubits) % wash.qubits < length)
    return through && (through.sort((a, b) => a[1] - b[1])[0] ?? null)
  }
  const explain = () => {
    if (!pointed || wash?.run !== canvas.scene.run) return
    const { layer, qubit } = pointed
    const [first, last, top, bottom] = wash.window
    if (layer < first || layer > last || qubit < top || qubit > bottom || (wash.reach && !wash.reach[layer - first]?.[qubit - top])) return
    const stretch = stretchAt(pointed)
    const question = `${[wash.run, layer, qubit]}`
    if (stretch === undefined && asked !== question) send("stretch", pointed)
    asked = question
    if (!stretch) return
    const [from, length] = stretch
    const parts = [[from, Math.min(from + length, wash.qubits)], [0, from + length - wash.qubits]].filter(([a, b]) => b > a)
    const group = plot.querySelector(".stretch")
    group.innerHTML = parts.map(([a, b]) => {
      const [high, low] = [Math.max(view.y(a - 0.5), view.top), Math.min(view.y(b - 0.5), view.bottom)]
      return block(view.x(layer - 0.5), (high + low) / 2, Math.max(view.widthOf(layer), 4), Math.max(low - high, 3), 2, "")
    }).join("")
    group.dataset.tip = stretchWords(pointed, stretch, wash.qubits)
    showTip(group)
    if (plot.matches(":focus")) announce(group.dataset.tip)
  }
  const point = (cell, rest = WASH_REST) => {
    if (cell?.layer === pointed?.layer && cell?.qubit === pointed?.qubit && rest) return
    const group = plot.querySelector(".stretch")
    if (group?.firstChild && document.getElementById("iccr-tip").textContent === group.dataset.tip) showTip(null)
    group?.replaceChildren()
    clearTimeout(timer)
    pointed = cell && { layer: cell.layer, qubit: cell.qubit }
    if (cell) timer = setTimeout(explain, rest)
  }
  const cellAt = (event) => {
    const [x, y] = canvas.local(event)
    return x >= MARGIN.left && y >= view.top && y <= view.bottom ? canvas.cellAt(event) : null
  }
  canvas.on("pointed", (cell) => plot.matches(":focus") && point(cell))
  model.on("stretch", explain)

  plot.addEventListener("pointermove", (event) => {
    if (!canvas.scene || event.pointerType === "touch" || !hasMoved(event)) return
    point(event.buttons || event.target.closest("[data-tip]") ? null : cellAt(event))
  }, { signal })
  for (const name of ["pointerdown", "pointerleave", "wheel", "blur"]) {
    plot.addEventListener(name, () => point(null), { signal, passive: true })
  }
  return (event) => point(cellAt(event), 0)
}
