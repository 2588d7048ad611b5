// All that the app asks of BokehJS, beyond reading its models' properties.
// tests/contracts/test_bokehjs.py has a test for each function.

import { deepQueryAll } from "../base/view.js"

/** @typedef {Record<string, any>} Model */

const bokeh = () => /** @type {any} */ (globalThis).Bokeh

/**
 * Draws a JSON item of one root. The result's `remove` takes it off the page.
 * @param {object} item
 * @param {HTMLElement} holder
 */
export async function embed(item, holder) {
  const views = await bokeh().embed.embed_item(item, holder)
  return { root: views.roots[0].model, remove: () => views.clear() }
}

/**
 * Draws a layout a second time, with its figures as SVG. The result's `remove` takes that away.
 * @param {Model} root
 * @param {Model[]} figures
 * @param {HTMLElement} holder
 */
export async function drawAsSvg(root, figures, holder) {
  figures.forEach((figure) => (figure.output_backend = "svg"))
  const view = await bokeh().require("core/build_views").build_view(root)
  figures.forEach((figure) => (figure.output_backend = "canvas"))
  view.build(holder)
  return view
}

/**
 * The values that Python's `Serializer` encoded.
 * @param {unknown} encoded
 */
export function decode(encoded) {
  return new (bokeh().require("core/serialization/deserializer").Deserializer)().decode(encoded)
}

/**
 * Each model under a root, with the present values of its properties.
 * @param {Model} root
 * @returns {[Model, Record<string, unknown>][]}
 */
export function modelsOf(root) {
  return [...root.references()].map((model) => [model, model.attributes])
}

/**
 * Changes several properties at once, so that no listener sees half of the change.
 * @param {Model} model
 * @param {Record<string, unknown>} values
 */
export function update(model, values) {
  model.setv(values)
}

/**
 * Calls back after each change of a model, or of the named properties. Only names hear a layout.
 * @param {Model} model
 * @param {() => void} listener
 * @param {string[]} names
 */
export function watch(model, listener, ...names) {
  for (const each of names.length ? names.map((name) => model.properties[name]) : [model]) each.change.connect(listener)
}

/**
 * Where a figure's data lies in the window. Nothing may outgrow its top and right borders.
 * @param {Model} figure
 */
export function dataBox(figure) {
  const element = bokeh().index.find_one(figure)?.el
  if (!element?.isConnected || !figure.attributes.inner_width) return new DOMRect()
  const { right, top } = element.getBoundingClientRect()
  const width = figure.inner_width
  return new DOMRect(right - figure.min_border_right - width, top + figure.min_border_top, width, figure.inner_height)
}

/**
 * Bokeh takes every touch, and a phone could not scroll past the chart.
 * @param {HTMLElement} holder
 */
export function allowScrolling(holder) {
  for (const part of deepQueryAll("div", holder)) {
    if (getComputedStyle(part).touchAction === "none") part.style.touchAction = "pan-y"
  }
}

/**
 * Rests a mouse on the element that a finger has tapped, for a readout. No place takes it away.
 * @param {EventTarget} surface
 * @param {{ clientX: number, clientY: number }} [place]
 */
export function hover(surface, place) {
  surface.dispatchEvent(new PointerEvent(place ? "pointermove" : "pointerout", { ...place, isPrimary: true, pointerType: "mouse" }))
}
