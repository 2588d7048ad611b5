// The wires' names and the marks of the notes, and what the dialogs that change them start with.

import { numbersLeft } from "./canvas_draw.js"
import { escapeText, tag } from "./canvas_marks.js"
import { MARGIN } from "./canvas_view.js"

const LONGEST_NAME = 14

/**
 * The names stand in a strip left of the plot, which the drawing grows to cover.
 * @type {(canvas: any, captions: any) => void}
 */
function draw(canvas, { names, strip, notes }) {
  const { view, plot } = canvas
  const svg = plot.firstChild
  svg.querySelector(".captions")?.remove()
  svg.setAttribute("width", view.fullWidth + strip)
  svg.setAttribute("viewBox", `${-strip} 0 ${view.fullWidth + strip} ${view.fullHeight}`)
  svg.style.marginLeft = `${-strip}px`
  let [shapes, free] = ["", view.top]
  for (const [qubit, name] of names) {
    const [y, letters] = [view.y(qubit), [...name]]
    if (y < free || y > view.bottom) continue
    free = y + 11
    const short = letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : name
    const x = numbersLeft(canvas.scene) - 3
    shapes += tag("text", { x, y, class: "wire-name", "data-qubit": qubit, "data-tip": `Qubit ${qubit}: ${name}` }, escapeText(short))
  }
  for (const note of notes) {
    const x = view.x(canvas.alongOf(note))
    if (x < MARGIN.left - 1 || x > view.right + 1) continue
    shapes += tag("path", { d: `M${x} ${view.bottom - 3}l4 7h-8z`, class: "note-mark", "data-tip": note.text })
  }
  svg.insertAdjacentHTML("beforeend", tag("g", { class: "captions" }, shapes))
  for (const name of svg.querySelectorAll(".wire-name")) {
    // A name of wide letters is squeezed into the strip.
    const room = strip + +name.getAttribute("x")
    if (name.getComputedTextLength() <= room) continue
    name.setAttribute("textLength", room)
    name.setAttribute("lengthAdjust", "spacingAndGlyphs")
  }
}

/**
 * @param {any} canvas
 * @param {any} selection
 * @param {Pick<import("../base/view.js").Parts, "model">} context
 */
export function showCaptions(canvas, selection, { model }) {
  canvas.overlay(model, "captions", (/** @type {any} */ captions) => draw(canvas, captions))

  /** @type {{ glyph?: any, layer?: number, qubit?: number }} What the menu was opened on. */
  let pressed = {}
  canvas.plot.addEventListener("pointerdown", (/** @type {any} */ event) => {
    pressed = { glyph: canvas.glyphAt(event), ...canvas.cellAt(event) }
  }, true)
  canvas.plot.addEventListener("keydown", () => (pressed = {}))

  // A note goes on the step that is selected alone, and else on the selection's last layer.
  const notePlace = () => {
    const { first, last, top, bottom } = selection.area
    const fits = (/** @type {any} */ glyph) => glyph?.step && glyph.layer === first && first === last && Math.min(...glyph.qubits) === top && Math.max(...glyph.qubits) === bottom
    if (pressed.layer === 0) return { layer: 0, step: null }
    return { layer: last, step: (pressed.glyph ? [pressed.glyph] : canvas.scene.glyphs ?? []).findLast(fits)?.step ?? null }
  }
  selection.element.addEventListener("beforetoggle", (/** @type {any} */ { target: form, newState }) => {
    if (newState !== "open" || !["note", "name"].includes(form.dataset.popup)) return
    const { names, notes } = JSON.parse(model.captions)
    const [title, { text, place }] = [form.querySelector("b"), form.elements]
    if (form.dataset.popup === "name") {
      const { top, bottom } = selection.area
      const qubit = Math.min(Math.max(pressed.qubit ?? top, top), bottom)
      title.textContent = `Name of wire ${(place.value = qubit)}`
      text.value = new Map(names).get(qubit) ?? ""
    } else {
      const { layer, step } = notePlace()
      title.textContent = `Note on ${step ? `step ${step}` : layer ? `layer ${layer}` : "the start"}`
      place.value = `${layer} ${step ?? 0}`
      text.value = notes.find((/** @type {any} */ note) => note.layer === layer && note.step === step)?.text ?? ""
    }
  }, true)
}
