// One rendered chart on the page: Bokeh's models, their ranges, and where its panels lie.
/* global Bokeh */

import { deepQueryAll } from "../base/view.js"

// The same JSON, in the colours that `element` has now, and with its type and lines magnified.
function inTheme(text, colours, element, magnified) {
  const style = getComputedStyle(element)
  const now = Object.fromEntries(Object.entries(colours).map(([name, light]) => [light, style.getPropertyValue(`--${name}`)]))
  const recoloured = text.replace(/"(#[0-9a-f]{6})"/g, (_, light) => `"${now[light] || light}"`)
  if (magnified === 1) return recoloured
  return recoloured
    .replace(/"([\d.]+)(p[xt])"/g, (_, size, unit) => `"${size * magnified}${unit}"`)
    .replace(/"(min_border_\w+|\w+_standoff)":(\d+)/g, (_, name, size) => `"${name}":${Math.round(size * magnified)}`)
}

// A log axis is even in the logarithm.
function evenScale(scale) {
  return scale.type === "LogScale" ? [Math.log, Math.exp] : [Number, Number]
}

// One direction of a panel. A share is 0 at the start of what is in sight, and 1 at its end.
class ChartAxis {
  constructor(range, scale) {
    this.range = range
    ;[this.even, this.uneven] = evenScale(scale)
  }

  share(value) {
    const [start, end] = [this.range.start, this.range.end].map(this.even)
    return (this.even(value) - start) / (end - start)
  }

  value(share) {
    const [start, end] = [this.range.start, this.range.end].map(this.even)
    return this.uneven(start + share * (end - start))
  }

  get whole() {
    return [this.range.reset_start, this.range.reset_end]
  }

  get isWhole() {
    return this.whole[0] === null || (Math.abs(this.share(this.whole[0])) < 1e-6 && Math.abs(this.share(this.whole[1]) - 1) < 1e-6)
  }

  // Slides the stretch back inside the range's bounds, if it has any.
  show(start, end) {
    const [low, high] = Array.isArray(this.range.bounds) ? this.range.bounds.map(this.even) : [-Infinity, Infinity]
    let [from, to] = [start, end].map(this.even)
    const slide = Math.max(low - Math.min(from, to), Math.min(high - Math.max(from, to), 0))
    ;[from, to] = [from, to].map((edge) => Math.min(Math.max(edge + slide, low), high))
    if (Number.isFinite(from + to) && from !== to) this.range.setv({ start: this.uneven(from), end: this.uneven(to) })
  }

  showShares(start, end) {
    if (Math.abs(this.value(end) - this.value(start)) >= (this.range.min_interval ?? 0)) this.show(this.value(start), this.value(end))
  }

  reset() {
    if (this.whole[0] !== null) this.range.setv({ start: this.whole[0], end: this.whole[1] })
  }
}

class ChartPanel {
  constructor(figure, number, holder) {
    this.figure = figure
    this.element = deepQueryAll(`.panel-${number}`, holder)[0]
    // Bokeh takes every touch, and a phone could not scroll past the chart.
    for (const part of deepQueryAll("div", this.element.shadowRoot)) {
      if (getComputedStyle(part).touchAction === "none") part.style.touchAction = "pan-y"
    }
    this.x = new ChartAxis(figure.x_range, figure.x_scale)
    this.y = new ChartAxis(figure.y_range, figure.y_scale)
  }

  // Where the data lies in the window.
  get box() {
    const { figure } = this
    const { right, top } = this.element.getBoundingClientRect()
    const width = figure.inner_width
    return new DOMRect(right - figure.min_border_right - width, top + figure.min_border_top, width, figure.inner_height)
  }
}

export class EmbeddedChart {
  static async create(frame, parent, magnified, backend = "canvas") {
    const holder = Object.assign(document.createElement("div"), { className: "embedded" })
    holder.style.visibility = "hidden"
    parent.append(holder)
    const { colours } = JSON.parse(frame)
    const dress = (text) => inTheme(text, colours, parent, magnified)
    const text = dress(frame).replaceAll('"output_backend":"canvas"', `"output_backend":"${backend}"`)
    const views = await Bokeh.embed.embed_item(JSON.parse(text).item, holder)
    const [root] = views.roots.filter((view) => view.model.name === "panels")
    return Object.assign(new EmbeddedChart(), {
      holder, views, dress, magnified,
      document: root.model.document,
      panels: root.model.children.map(([figure], number) => new ChartPanel(figure, number, holder)),
    })
  }

  // Each source's rows as they came, before any is hidden.
  rows = new Map()
  values = ""
  layers = null
  fitted = {}

  get axes() {
    return this.panels.flatMap((panel) => (this.layers ? [panel.x] : [panel.x, panel.y]))
  }

  // What a reader's zoom belongs to.
  get subject() {
    const titles = ({ figure }) => [figure.x_scale.type, figure.y_scale.type, ...[...figure.below, ...figure.left].map((axis) => axis.axis_label)]
    return `${this.panels.map(titles)}`
  }

  // Takes a `Chart.json`. An axis that the reader has zoomed stays so.
  fill(values) {
    if (values === this.values) return
    this.values = values
    const { changes, layers, fitted } = JSON.parse(this.dress(values))
    Object.assign(this, { layers, fitted })
    const zoomed = this.axes.filter((axis) => !axis.isWhole)
    const events = changes.map(([name, attr, value]) => {
      return { kind: "ModelChanged", model: { id: this.document.get_model_by_name(name).id }, attr, new: value }
    })
    this.document.apply_json_patch({ events })
    for (const [name, attr] of changes) {
      const source = this.document.get_model_by_name(name)
      if (attr !== "data" || !source.data.series) continue
      const width = this.magnified !== 1 && source.data.line_width?.map((each) => each * Math.sqrt(this.magnified))
      this.rows.set(source, width ? { ...source.data, line_width: width } : source.data)
    }
    for (const axis of this.panels.flatMap(({ x, y }) => [x, y])) if (!zoomed.includes(axis)) axis.reset()
  }

  hide(names) {
    for (const renderer of this.panels.flatMap(({ figure }) => [...figure.renderers, ...figure.center])) {
      if (renderer.tags.length) renderer.visible = !names.has(renderer.tags[0])
    }
    for (const [source, rows] of this.rows) {
      if (!names.size && source.data === rows) continue
      const shown = (column) => [...column].filter((_, row) => !names.has(rows.series[row]))
      source.data = Object.fromEntries(Object.entries(rows).map(([name, column]) => [name, shown(column)]))
    }
    this.fit()
  }

  // Brings the far end of each fitted axis to the lines in sight. It is one of magic, or of loss below 0.
  fit() {
    for (const [number, name] of Object.entries(this.fitted)) {
      const { x, y } = this.panels[number]
      const { xs, ys, fits } = this.document.get_model_by_name(name).data
      const [low, high] = y.whole
      const sign = high > -low ? 1 : -1
      let most = 0
      xs.forEach((across, row) => {
        if (!fits[row] && fits.some(Boolean)) return
        for (let i = 0; i < across.length; i++) {
          const inSight = (across[i + 1] ?? across[i]) >= x.range.start && (across[i - 1] ?? across[i]) <= x.range.end
          if (inSight && sign * ys[row][i] > most) most = sign * ys[row][i]
        }
      })
      if (most < 1e-12) y.reset()
      else if (low > 0) y.range.setv({ start: low / 1.04, end: Math.max(1.2 * most, 10 * low) })
      else y.range.setv(sign > 0 ? { start: -0.015 * most, end: 1.04 * most } : { start: -1.12 * most, end: 0.06 * most })
    }
  }

  // Rests a pointer where a finger has tapped, on its `surface`, for the readout and the tools.
  // Null takes it away.
  pointAt(tap) {
    if (!tap && !this.holder.classList.contains("touched")) return
    this.holder.classList.toggle("touched", Boolean(tap))
    const pointer = { clientX: tap?.clientX, clientY: tap?.clientY, isPrimary: true, pointerType: "mouse" }
    if (tap) this.touched = tap.surface
    this.touched?.dispatchEvent(new PointerEvent(tap ? "pointermove" : "pointerout", pointer))
  }

  remove() {
    this.views.clear()
    this.holder.remove()
  }
}
