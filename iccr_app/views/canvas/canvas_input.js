// The canvas under the pointer and the keyboard. Python decides what each gesture does.

function spotOf(cell, glyph) {
  if (!glyph) return cell
  const qubit = glyph.qubits.reduce((a, b) => (Math.abs(b - cell.qubit) < Math.abs(a - cell.qubit) ? b : a))
  return { layer: glyph.layer, qubit, kind: glyph.kind, qubits: glyph.qubits, step: glyph.step ?? null }
}

function listenToPointer(canvas, send) {
  const { plot, view } = canvas
  const local = (event) => {
    const box = plot.getBoundingClientRect()
    const scale = plot.offsetWidth / box.width // Presenter mode zooms the card.
    return [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale]
  }
  const cellAt = (event) => {
    const [x, y] = local(event)
    return { layer: x < MARGIN.left ? 0 : Math.floor(view.along(x)) + 1, qubit: Math.floor(view.across(y)) }
  }
  let press = null

  plot.addEventListener("pointerdown", (event) => {
    if (event.button === 2 || !canvas.scene) return
    // A click must not take the arrow keys away from the playhead, nor leave them in a field.
    event.preventDefault()
    let focused = document.activeElement
    while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
    focused?.blur()
    const element = event.target.closest(".op")
    const [cell, glyph] = [cellAt(event), canvas.scene.glyphs?.[element?.dataset.index]]
    const edits = canvas.editable() && !event.shiftKey && event.button === 0 && !canvas.scene.image
    const draws = edits && !glyph && canvas.tool() === "clifford"
    press = { cell, glyph, element, at: local(event), moved: false, pans: !(edits && glyph) && !draws }
    plot.setPointerCapture(event.pointerId)
  })
  plot.addEventListener("pointermove", (event) => {
    if (!canvas.scene) return
    const [[x, y], cell] = [local(event), cellAt(event)]
    if (!press) return canvas.point(canvas.tool() === "select" || event.target.closest(".op") ? null : cell)
    const [dx, dy] = [x - press.at[0], y - press.at[1]]
    press.moved ||= Math.hypot(dx, dy) > 4
    if (!press.moved) return
    if (press.pans) {
      press.at = [x, y]
      view.pan(dx, dy)
      canvas.moved()
    } else if (press.glyph) {
      press.element.setAttribute("transform", `translate(${dx} ${dy})`)
      canvas.point(cell)
    } else {
      canvas.point({ layer: press.cell.layer, qubit: cell.qubit }, press.cell.qubit)
    }
  })
  plot.addEventListener("pointerup", (event) => {
    if (!press) return
    const { cell, glyph, element, moved, pans } = press
    const [spot, to] = [spotOf(cell, glyph), cellAt(event)]
    press = null
    element?.removeAttribute("transform")
    canvas.point(null)
    if (!moved && canvas.scene.image && canvas.tool() !== "select") canvas.zoomToGates(cell.layer, cell.qubit)
    else if (!moved) send("tap", spot)
    else if (!pans) send("drag", { ...spot, toLayer: to.layer, toQubit: spot.qubit + to.qubit - cell.qubit })
  })
  plot.addEventListener("pointercancel", () => (press = null))
  plot.addEventListener("pointerleave", () => press || canvas.point(null))
  plot.addEventListener("wheel", (event) => {
    if (!canvas.scene || view.maxZoom === 1) return
    event.preventDefault()
    showTip(null)
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan(-event.deltaX, 0)
    else view.zoomAt(Math.exp(-event.deltaY * (event.deltaMode ? 0.08 : 0.003)), ...local(event))
    canvas.moved()
  }, { passive: false })
}

function listenToKeys(canvas, send, announce) {
  const { plot, view } = canvas
  const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }
  let [cell, turn, anchor, carried] = [null, 0, null, null]
  const glyphHere = () => {
    const here = (canvas.scene.glyphs ?? []).filter((g) => g.layer === cell.layer && g.qubits.includes(cell.qubit))
    return here.at(-1 - (turn % here.length))
  }
  const show = () => {
    if (!cell) return
    canvas.point(cell, anchor?.qubit, glyphHere())
    const place = cell.layer ? `Layer ${cell.layer}, qubit ${cell.qubit}` : `The start of qubit ${cell.qubit}`
    announce(`${place}. ${glyphHere()?.tip ?? ""}`)
  }
  const move = ([layers, qubits], carry) => {
    const layer = Math.min(Math.max(cell.layer + layers, 0), view.columns)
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
  plot.addEventListener("focus", () => {
    const { layer, qubit } = canvas.marker
    const last = canvas.cursor ?? { layer: Math.max(layer, 1), qubit: qubit ?? 0 }
    cell = { layer: Math.min(last.layer, view.columns), qubit: Math.min(last.qubit, view.qubits - 1) }
    if (canvas.scene.image) canvas.zoomToGates(cell.layer, cell.qubit)
    show()
  })
  plot.addEventListener("blur", () => {
    ;[canvas.cursor, cell, anchor, carried] = [cell, null, null, null]
    canvas.point(null)
  })
  plot.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !cell) return
    if (!(event.key in MOVES) && event.key !== "Shift") carried = null
    if (event.key in MOVES) move(MOVES[event.key], event.shiftKey)
    else if (event.key === "Enter" && event.shiftKey) anchor = cell
    else if (event.key === "Enter" && anchor) {
      send("drag", { ...anchor, toLayer: anchor.layer, toQubit: cell.qubit })
      anchor = null
    } else if (event.key === "Enter") send("tap", spotOf(cell, glyphHere()))
    else if (["Delete", "Backspace"].includes(event.key)) send("erase", spotOf(cell, glyphHere()))
    else if (event.key.toUpperCase() === "N") turn += 1
    else if (event.key === "Escape") plot.blur()
    else return
    event.preventDefault()
    show()
  })
  canvas.afterDraw = show
}
