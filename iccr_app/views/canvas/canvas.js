// The circuit canvas. Panning, zooming, hovering and the playhead's line never wait for Python.

import { shrinkWhenLeft } from "../base/enlarge.js"
import { isShown, ownsKeys, shortcutOf, showTip } from "../base/view.js"
import { showCaptions } from "./canvas_captions.js"
import { listenToComparison } from "./canvas_compare.js"
import { drawScene } from "./canvas_draw.js"
import { listenToKeys, listenToPointer } from "./canvas_input.js"
import { showLattice } from "./canvas_lattice.js"
import { block, glyphAlong, glyphSize, segment, tag } from "./canvas_marks.js"
import { offerPicture } from "./canvas_picture.js"
import { listenToRegion } from "./canvas_region.js"
import { listenToFingers } from "./canvas_touch.js"
import { listenToTrace } from "./canvas_trace.js"
import { MARGIN, Viewport } from "./canvas_view.js"
import { listenToWash } from "./canvas_wash.js"
import { listenToDesign } from "./design/design.js"
import { Selection } from "./design/selection.js"

// Only its own methods change a canvas. The other scripts read it, call those, and listen.
class Canvas {
  view = new Viewport()
  scene = null
  marker = { layer: 0, step: null, qubit: null }
  asked = ""
  #listeners = { drawn: [], pointed: [] }

  constructor(root, plot, send, id) {
    Object.assign(this, { root, plot, send, id })
  }

  // "drawn" follows each drawing of the scene, for a layer over it. "pointed" gets the outlined cell and glyph.
  on(name, listener) {
    this.#listeners[name].push(listener)
  }

  // Draws one of the model's JSON values, or null, over each drawing and whenever it changes.
  overlay(model, name, draw) {
    const read = () => JSON.parse(model[name] || "null")
    let value = read()
    this.on("drawn", () => draw(value))
    model.on(name, () => {
      value = read()
      if (this.plot.firstChild) draw(value)
    })
  }

  show(scene, marker) {
    Object.assign(this, { scene, marker })
    this.draw()
  }

  tool = () => this.root.querySelector(".circuit").dataset.tool
  editable = () => this.root.querySelector(".circuit").dataset.editable === "1"

  draw() {
    if (!this.scene || !this.plot.clientWidth) return
    const { view, marker } = this
    const isNarrowed = !view.chosen && view.fullWidth !== this.plot.clientWidth
    const isNew = view.fitTo(this.scene, this.plot.clientWidth, this.plot.clientHeight)
    if (isNew || isNarrowed) view.centre(this.shownAt(marker), marker.qubit)
    this.plot.innerHTML = drawScene(this.scene, this.view, this.id)
    offerPicture(this.plot.firstChild, view)
    this.gates = [...this.plot.querySelectorAll(".gate, .whole")].map((element) =>
      ({ element, along: glyphAlong(this.scene.glyphs[element.dataset.index]), past: false }))
    this.drawPlayhead(this.marker)
    for (const listener of this.#listeners.drawn) listener()
    clearTimeout(this.asking)
    this.asking = setTimeout(() => this.ask(), 60)
  }

  // Asks for the window in sight, unless the scene already holds all of a small circuit.
  ask() {
    const request = this.view.request()
    if (this.scene.small || `${request}` === this.asked) return
    this.asked = `${request}`
    this.send("window", request)
  }

  moved() {
    cancelAnimationFrame(this.frame)
    this.frame = requestAnimationFrame(() => this.draw())
  }

  glyphOf = ({ step }) => step && this.scene.glyphs?.find((glyph) => glyph.step === step || glyph.steps?.includes(step))

  // A rotation may act in an earlier or a later layer than its whole gate is drawn in.
  alongOf(marker) {
    const glyph = this.glyphOf(marker)
    if (glyph && (glyph.step || glyph.layer === marker.layer)) return glyphAlong(glyph)
    return marker.step && !glyph ? marker.layer - 0.25 : marker.layer
  }

  shownAt(marker) {
    const glyph = this.glyphOf(marker)
    return glyph ? glyphAlong(glyph) : this.alongOf(marker)
  }

  drawPlayhead(marker) {
    const { view, plot } = this
    if (!plot.firstChild) return
    const [glyph, along] = [this.glyphOf(marker), this.alongOf(marker)]
    const [x, top, bottom] = [view.x(along), view.top - 18, view.bottom + 2]
    const width = Math.min(x, view.right) - MARGIN.left
    const tip = "Gates before the playhead have been multiplied into the Clifford U."
    const shade = tag("rect", { x: MARGIN.left, y: top, width, height: bottom - top, rx: 5, class: "absorbed-area" })
    const name = tag("text", { x: MARGIN.left + 6, y: top + 8, class: "tick title", "data-tip": tip }, "absorbed into U")
    plot.querySelector(".behind").innerHTML = width > 0 ? shade + (width > 98 ? name : "") : ""
    const y = glyph ? view.y(glyph.qubits[0]) : marker.qubit === null ? -1 : view.y(marker.qubit)
    const r = glyph ? glyphSize(glyph, view) * (glyph.kind === "measure" ? 0.5 : 0.62) + 3 : 5
    const ring = marker.step && y >= view.top && y <= view.bottom ? tag("circle", { cx: x, cy: y, r, class: "now" }) : ""
    const framed = glyph && (glyph.steps || glyph.wide)
    const inSight = x >= MARGIN.left - 1 && x <= view.right + 1
    plot.querySelector(".playhead").innerHTML = inSight ? segment(x, top, x, bottom, "now") : ""
    plot.querySelector(".halo").innerHTML = framed ? this.frameOf(glyph) : inSight ? ring : ""
    for (const gate of this.gates) {
      if (gate.past !== gate.along < along) gate.element.classList.toggle("past", (gate.past = gate.along < along))
    }
  }

  frameOf(glyph) {
    const { view } = this
    const [x, size, ys] = [view.x(glyphAlong(glyph)), glyphSize(glyph, view), glyph.qubits.map((qubit) => view.y(qubit))]
    const [top, bottom] = [Math.max(Math.min(...ys) - size / 2, view.top) - 3, Math.min(Math.max(...ys) + size / 2, view.bottom) + 3]
    if (x < MARGIN.left || x > view.right || bottom < top) return ""
    return block(x, (top + bottom) / 2, size * (glyph.wide ?? 1) + 4, bottom - top, 6, "now")
  }

  follow(marker) {
    this.marker = marker
    if (!this.scene || !this.plot.firstChild) return
    if (this.view.reveal(this.shownAt(marker), marker.qubit)) this.draw()
    else this.drawPlayhead(marker)
  }

  scrub(step) {
    const { stepLayers, steps } = this.scene
    const sample = stepLayers[Math.round(((step - 1) / Math.max(steps - 1, 1)) * (stepLayers.length - 1))]
    this.drawPlayhead({ step, layer: step ? sample : 0, qubit: null })
  }

  // Outlines a cell, or its stretch from another wire, or one glyph in it.
  point(cell, from, glyph) {
    const { view } = this
    const layer = this.plot.querySelector(".pointer")
    if (!layer) return
    for (const listener of this.#listeners.pointed) listener(cell, glyph)
    this.plot.querySelector(".start.pointed")?.classList.remove("pointed")
    if (cell?.layer === 0) this.plot.querySelector(`.start[data-qubit="${cell.qubit}"]`)?.classList.add("pointed")
    const inside = cell && cell.layer >= 1 && cell.layer <= view.columns && cell.qubit >= 0 && cell.qubit < view.qubits
    if (!inside || this.scene.image) return layer.replaceChildren()
    const [a, b] = [view.y(cell.qubit), view.y(from ?? cell.qubit)]
    const [along, width] = glyph ? [glyphAlong(glyph), glyphSize(glyph, view) * (glyph.wide ?? 1) + 6] : [cell.layer - 0.5, Math.max(view.widthOf(cell.layer) - 1, 3)]
    layer.innerHTML = block(view.x(along), (a + b) / 2, width, Math.abs(a - b) + Math.min(view.rowHeight, 32), 5, "cell")
  }

  zoomToGates(along, qubit) {
    this.view.zoomAbout(Infinity, along, qubit)
    this.draw()
  }

  zoom(how) {
    const { view, marker } = this
    if (how === "fit" && view.zoom === 1) return this.zoomToGates(this.alongOf(marker), marker.qubit)
    view.zoomAbout({ in: 2, out: 0.5, fit: 0 }[how], this.alongOf(marker), marker.qubit)
    this.draw()
  }

  // A pointer's place in the plot's own pixels. Presenter mode zooms the card.
  local({ clientX, clientY }) {
    const box = this.plot.getBoundingClientRect()
    const scale = this.plot.offsetWidth / box.width
    return [(clientX - box.left) * scale, (clientY - box.top) * scale]
  }

  // The cell and the glyph under a pointer. Left of the layers is layer 0, the start.
  cellAt(event) {
    const [x, y] = this.local(event)
    return { layer: x < MARGIN.left ? 0 : Math.floor(this.view.along(x)) + 1, qubit: Math.floor(this.view.across(y)) }
  }

  glyphAt = ({ target }) => this.scene?.glyphs?.[target.closest(".op")?.dataset.index]

  // Stands the chooser beside its gate, and gives it the focus if the keyboard opened it.
  placeChooser() {
    const chooser = this.root.querySelector(".chooser")
    if (chooser) {
      showTip(null)
      const { layer, qubit } = chooser.dataset
      const [x, y] = [this.view.x(+layer), this.view.y(+qubit) - 20]
      const fits = x + chooser.offsetWidth + 4 < this.plot.clientWidth
      chooser.style.left = `${Math.max(fits ? x + 4 : x - this.view.widthOf(+layer) - chooser.offsetWidth - 4, 0)}px`
      chooser.style.top = `${Math.max(Math.min(y, this.plot.clientHeight - chooser.offsetHeight), 0)}px`
      if (this.plot.matches(":focus")) (this.returning = true), chooser.querySelector("input, button").focus()
    } else if (this.returning) {
      this.returning = false
      this.plot.focus()
    }
  }
}

// A press on an opened gate's tab, or on a trace's stop, starts no gesture.
function listenToMarks({ plot }, { send }) {
  plot.addEventListener("pointerdown", (event) => {
    const mark = event.button === 0 && event.target.closest("[data-press]")
    if (!mark) return
    event.preventDefault()
    event.stopImmediatePropagation()
    send(mark.dataset.press)
  }, true)
}

// The circuit and the charts show one range of layers.
function shareLayers(canvas, { model, signal }) {
  const { view } = canvas
  let shared = `${[null, null]}`
  canvas.on("drawn", () => {
    // The zoom at which a file opens leaves the charts their overview.
    const [first, last] = view.chosen ? view.range : [null, null]
    if (shared === `${[first, last]}`) return
    shared = `${[first, last]}`
    dispatchEvent(new CustomEvent("iccr-layers", { detail: { workbench: model.workbench_id, first, last, from: model.id } }))
  })
  addEventListener("iccr-layers", ({ detail }) => {
    if (detail.workbench !== model.workbench_id || detail.from === model.id || !view.fitWidth) return
    view.showRange(detail.first, detail.last)
    shared = `${view.range}`
    canvas.moved()
  }, { signal })
}

export function enhance({ root, model, send, signal, onPatched }) {
  const spoken = Object.assign(document.createElement("p"), { className: "unseen", ariaLive: "polite" })
  root.after(spoken)
  let canvas = null
  let [shown, followed] = ["", ""]
  const update = () => {
    const plot = root.querySelector(".plot")
    if (!plot || !model.scene || !model.marker) return
    if (plot !== canvas?.plot) {
      ;[canvas, shown, followed] = [new Canvas(root, plot, send, `clip-${model.id}`), "", ""]
      const context = { model, send, signal, onPatched, announce: (text) => (spoken.textContent = text) }
      const selection = new Selection(canvas, context)
      listenToFingers(canvas, context, listenToWash(canvas, context))
      for (const listen of [listenToComparison, listenToRegion, listenToMarks, listenToTrace, shareLayers]) listen(canvas, context)
      showCaptions(canvas, selection, context)
      listenToKeys(canvas, selection, context)
      listenToPointer(canvas, selection, context, listenToDesign(canvas, selection, context))
      new ResizeObserver(() => canvas.view.fullWidth === plot.clientWidth && canvas.view.fullHeight === plot.clientHeight || canvas.draw()).observe(plot)
    }
    if (shown !== model.scene) canvas.show(JSON.parse((shown = model.scene)), JSON.parse(model.marker))
    if (followed !== model.marker) canvas.follow(JSON.parse((followed = model.marker)))
    canvas.placeChooser()
  }
  model.on(["scene", "marker"], update)
  onPatched(update)
  update()
  showLattice({ root, model, onPatched })
  shrinkWhenLeft({ root, send, signal })

  root.addEventListener("click", ({ target }) => target.dataset.zoom && canvas.zoom(target.dataset.zoom))
  addEventListener("iccr-playhead", ({ detail }) => {
    if (detail.workbench === model.workbench_id) canvas?.scrub(detail.step)
  }, { signal })
  addEventListener("keydown", (event) => {
    if (shortcutOf(event) === "G" && canvas && isShown(root) && ownsKeys(root)) canvas.plot.focus()
  }, { signal })
}
