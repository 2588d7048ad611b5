// The canvas under the pointer and the keyboard. Python decides what each gesture does.

import { showTip } from "../base/view.js"
import { doubleLine, ties } from "./canvas_conditions.js"
import { glyphAlong } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }
const LONG_PRESS_MS = 500

function spotOf(cell, glyph) {
  if (!glyph) return cell
  const qubit = glyph.qubits.reduce((a, b) => (Math.abs(b - cell.qubit) < Math.abs(a - cell.qubit) ? b : a))
  const inner = glyph.kind === "whole" && glyph.key % 2 === 1 // In the body of a file's own gate.
  return { layer: glyph.layer, qubit, kind: glyph.kind, qubits: glyph.qubits, step: glyph.step ?? null, inner }
}

// What a drag from this cell will do: pan, select, carry the selection, move an operation, or draw.
function gestureOf(canvas, selection, event, cell, glyph) {
  if (!canvas.editable() || event.shiftKey || event.button !== 0) return "pan"
  if (selection.tool === "select") {
    if (selection.holds(cell)) return "carry"
    // One finger moves along a zoomed circuit, and selects only from the layers' numbers.
    const scrolls = event.pointerType === "touch" && canvas.view.range[0] !== null && cell.qubit < canvas.view.qubits
    return glyph ? "move" : scrolls ? "pan" : "select"
  }
  if (canvas.scene.image || !cell.layer) return "pan"
  // On a wire that a gate only crosses, a stroke draws another.
  const holdsGate = glyph?.kind === "gate" && glyph.qubits.includes(cell.qubit)
  if (glyph && (!selection.offered || (selection.stroke === "join" && selection.tool === "clifford" && holdsGate))) return "move"
  return selection.stroke === "pan" ? "pan" : "draw"
}

// Outlines the gate, with the line that letting go would draw.
function showTie(canvas, measurement, gate, cell) {
  const { view } = canvas
  canvas.point(cell, undefined, gate)
  const path = `M${view.x(glyphAlong(measurement))} ${view.y(spotOf(cell, measurement).qubit)}H${view.x(glyphAlong(gate))}V${view.y(spotOf(cell, gate).qubit)}`
  canvas.plot.querySelector(".pointer").insertAdjacentHTML("afterbegin", doubleLine(path))
}

export function listenToPointer(canvas, selection, { send }, openMenu) {
  const { plot, view } = canvas
  let press = null
  // The gate under the pointer, if the drag would tie it to the measurement where it began.
  const gateToTie = ({ clientX, clientY }) => {
    const under = plot.getRootNode().elementsFromPoint(clientX, clientY).map((each) => each.closest(".op"))
    const gate = canvas.scene.glyphs?.[under.find((each) => each && each !== press.element)?.dataset.index]
    return selection.offered && ties(press.glyph, gate, selection.tool) ? gate : null
  }

  // Where the stroke ends. One that fills keeps to its row or its column, and one that joins to its layer.
  const strokeEnd = (cell, [dx, dy]) => {
    const { stroke } = selection
    if (stroke === "erase") return cell
    const sideways = stroke === "fill" && Math.abs(dx) > Math.abs(dy)
    return sideways ? { ...cell, qubit: press.cell.qubit } : { ...cell, layer: press.cell.layer }
  }
  const release = () => {
    clearTimeout(press?.waiting)
    press?.element?.removeAttribute("transform")
    press = null
    canvas.point(null)
    selection.preview(null)
  }
  const followPastTheEdge = ([x, y]) => {
    const beyond = (at, low, high) => Math.max(low - at, 0) - Math.max(at - high, 0)
    const [dx, dy] = [beyond(x, MARGIN.left, view.right), beyond(y, view.top, view.bottom)]
    if (view.zoom === 1 || !(dx || dy)) return
    view.pan(dx / 2, dy / 2)
    canvas.moved()
  }

  plot.addEventListener("contextmenu", (event) => {
    if (!canvas.scene || !selection.offered) return
    event.preventDefault()
    if (!press?.byFinger) release()
    if (event.button === 2 || event.ctrlKey) openMenu(event, canvas.cellAt(event), canvas.glyphAt(event))
  })
  plot.addEventListener("pointerdown", (event) => {
    if (event.button === 2 || event.defaultPrevented || !canvas.scene) return
    // A click must not take the arrow keys away from the playhead, nor leave them in a field.
    event.preventDefault()
    let focused = document.activeElement
    while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
    focused?.blur()
    const [cell, glyph] = [canvas.cellAt(event), canvas.glyphAt(event)]
    const gesture = gestureOf(canvas, selection, event, cell, glyph)
    press = { cell, glyph, gesture, element: event.target.closest(".op"), at: canvas.local(event), moved: false }
    // A swipe never edits: a finger must rest before it drags. Resting also opens the menu.
    press.byFinger = event.pointerType === "touch"
    if (press.byFinger && gesture !== "select") press.gesture = "pan"
    if (event.pointerType !== "mouse") {
      press.waiting = setTimeout(() => {
        Object.assign(press, { gesture, held: true })
        openMenu?.(event, cell, glyph)
      }, LONG_PRESS_MS)
    }
    plot.setPointerCapture(event.pointerId)
  })
  plot.addEventListener("touchmove", (event) => press?.held && event.cancelable && event.preventDefault(), { passive: false })
  plot.addEventListener("pointermove", (event) => {
    if (!canvas.scene) return
    const [[x, y], cell] = [canvas.local(event), canvas.cellAt(event)]
    selection.hovered = cell
    plot.classList.toggle("carrying", selection.tool === "select" && selection.holds(cell))
    if (!press) return canvas.point(selection.tool === "select" || event.target.closest(".op") ? null : cell)
    const [dx, dy] = [x - press.at[0], y - press.at[1]]
    press.moved ||= Math.hypot(dx, dy) > (event.pointerType === "mouse" ? 4 : 8)
    if (!press.moved) return
    clearTimeout(press.waiting)
    if (press.held) selection.element.dispatchEvent(new Event("dismiss"))
    if (press.gesture === "pan") {
      press.at = [x, y]
      view.pan(dx, dy)
      return canvas.moved()
    }
    followPastTheEdge([x, y])
    if ((press.gate = press.gesture !== "carry" && gateToTie(event))) {
      press.element.removeAttribute("transform")
      selection.preview(null)
      return showTie(canvas, press.glyph, press.gate, cell)
    }
    canvas.point(press.gesture === "move" ? cell : null)
    if (press.gesture === "move") press.element.setAttribute("transform", `translate(${dx} ${dy})`)
    else if (press.gesture === "select") selection.set(selection.between(press.cell, cell))
    else if (press.gesture === "carry") selection.preview(selection.shifted(cell.layer - press.cell.layer, cell.qubit - press.cell.qubit))
    else selection.preview(selection.between(press.cell, (press.end = strokeEnd(cell, [dx, dy])), view.columns))
  })
  plot.addEventListener("pointerup", (event) => {
    if (!press) return
    const { cell, glyph, moved, gesture, end, gate, held } = press
    const [spot, to] = [spotOf(cell, glyph), canvas.cellAt(event)]
    release()
    if (held && !moved && openMenu) return
    if (gate) return send("condition", [spot, spotOf(to, gate)])
    if (moved && gesture === "carry") return selection.move(to.layer - cell.layer, to.qubit - cell.qubit)
    if (moved && ["pan", "select"].includes(gesture)) return selection.describe()
    const onLayerNumber = gesture === "select" && cell.layer && cell.layer <= view.depth && cell.qubit >= view.qubits
    selection.set(onLayerNumber ? selection.between(cell, cell) : null)
    if (!moved && canvas.scene.image && selection.tool !== "select") canvas.zoomToGates(cell.layer, cell.qubit)
    else if (!moved) send("tap", spot)
    else if (gesture === "move") send("drag", { ...spot, toLayer: to.layer, toQubit: spot.qubit + to.qubit - cell.qubit })
    else send("draw", { ...spot, ...cell, toLayer: end.layer, toQubit: end.qubit })
  })
  plot.addEventListener("pointercancel", release)
  plot.addEventListener("pointerleave", () => {
    selection.hovered = null
    if (!press) canvas.point(null)
  })
  plot.addEventListener("wheel", (event) => {
    if (!canvas.scene || view.maxZoom === 1) return
    event.preventDefault()
    showTip(null)
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan(-event.deltaX, 0)
    else view.zoomAt(Math.exp(-event.deltaY * (event.deltaMode ? 0.08 : 0.003)), ...canvas.local(event))
    canvas.moved()
  }, { passive: false })
}

export function listenToKeys(canvas, selection, { send, announce }) {
  const { plot, view } = canvas
  // `anchor` is where a stroke began, and `corner` where Shift began a selection.
  let [cell, turn, anchor, corner, carried] = [null, 0, null, null, null]
  // Where the cursor was when the focus left.
  let left = null
  const glyphHere = () => {
    const here = (canvas.scene.glyphs ?? []).filter((g) => g.layer === cell.layer && g.qubits.includes(cell.qubit))
    return here.at(-1 - (turn % here.length))
  }
  const isTying = () => anchor && selection.offered && ties(anchor, glyphHere(), selection.tool)
  const show = () => {
    if (!cell) return
    canvas.point(cell, undefined, glyphHere())
    selection.cursor = cell
    selection.preview(anchor && selection.between(anchor, selection.stroke === "join" ? { ...cell, layer: anchor.layer } : cell, view.columns))
    const tying = isTying()
    if (tying) selection.preview(null), showTie(canvas, { ...anchor, at: 0.5 }, glyphHere(), cell)
    const place = cell.layer ? `Layer ${cell.layer}, qubit ${cell.qubit}` : `The start of qubit ${cell.qubit}`
    if (selection.area) selection.describe()
    else announce(`${place}. ${glyphHere()?.tip ?? ""}${tying ? " Enter conditions it on the measurement." : ""}`)
  }
  const move = ([layers, qubits], carry) => {
    let layer = Math.min(Math.max(cell.layer + layers, 0), view.columns)
    // A layer that holds only parts of folded gates, or hidden noise, has no width.
    const isSqueezed = () => canvas.scene.widths?.[layer - canvas.scene.window[0]] < 1
    while (layers && !carry && layer < view.columns && isSqueezed()) layer += layers
    const qubit = Math.min(Math.max(cell.qubit + qubits, 0), view.qubits - 1)
    // Quick presses come before the scene that shows the last move.
    const glyph = carry ? carried ?? glyphHere() : null
    const ends = glyph?.qubits.map((end) => end + qubit - cell.qubit)
    if (glyph && (!layer || ends.some((end) => end < 0 || end >= view.qubits))) return
    if (glyph) send("drag", { ...spotOf(cell, glyph), toLayer: layer, toQubit: qubit })
    carried = glyph && { ...glyph, layer, qubits: ends }
    ;[cell, turn] = [{ layer, qubit }, 0]
    if (view.reveal(Math.max(layer - 0.5, 0), qubit)) canvas.moved()
  }
  const useArrow = (event) => {
    const selects = event.shiftKey && selection.offered && selection.tool === "select"
    corner = selects ? (selection.area && corner) || cell : null
    move(ARROWS[event.key], !selects && !anchor && (event.shiftKey || event.ctrlKey || event.metaKey))
    selection.set(corner && selection.between(corner, cell))
  }
  const endStroke = () => {
    if (isTying()) send("condition", [anchor, spotOf(cell, glyphHere())])
    else if (selection.offered && selection.tool === "select") selection.set(selection.between(anchor, cell))
    else send("draw", { ...anchor, toLayer: cell.layer, toQubit: cell.qubit })
    anchor = null
  }
  plot.addEventListener("focus", () => {
    const { layer, qubit } = canvas.marker
    const last = left ?? { layer: Math.max(layer, 1), qubit: qubit ?? 0 }
    cell = { layer: Math.min(last.layer, view.columns), qubit: Math.min(last.qubit, view.qubits - 1) }
    if (canvas.scene.image) canvas.zoomToGates(cell.layer, cell.qubit)
    show()
  })
  plot.addEventListener("blur", () => {
    ;[left, cell, anchor, carried, selection.cursor] = [cell, null, null, null, null]
    canvas.point(null)
    selection.preview(null)
  })
  plot.addEventListener("keydown", (event) => {
    const isArrow = event.key in ARROWS
    if (event.defaultPrevented || event.altKey || !cell || ((event.ctrlKey || event.metaKey) && !isArrow)) return
    if (!isArrow && event.key !== "Shift") carried = null
    if (isArrow) useArrow(event)
    else if (event.key === "Enter" && event.shiftKey) anchor = spotOf(cell, glyphHere())
    else if (event.key === "Enter" && anchor) endStroke()
    else if (event.key === "Enter") send("tap", spotOf(cell, glyphHere()))
    else if (["Delete", "Backspace"].includes(event.key)) send("erase", spotOf(cell, glyphHere()))
    else if (event.key.toUpperCase() === "N") turn += 1
    else if (event.key === "Escape" && anchor) anchor = null
    else if (event.key === "Escape") plot.blur()
    else return
    event.preventDefault()
    show()
  })
  canvas.on("drawn", show)
}
