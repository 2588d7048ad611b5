// One rendered chart on the page: Bokeh's models, their ranges, and where its panels lie.

import { dataBox, decode, modelsOf, update } from "./bokehjs.js"

// The properties that follow the theme, or grow when a chart is magnified.
const OF_THE_LOOK = /color$|font_size$|_standoff$|^min_border_|^rows$/

// `colours` takes a colour of the light theme to the one in use.
function inLook(values, look) {
  const dressed = (value) => {
    if (Array.isArray(value)) return value.map(dressed)
    if (value?.value !== undefined) return { ...value, value: dressed(value.value) }
    if (typeof value === "number") return Math.round(value * look.magnified)
    if (value?.endsWith?.("px")) return `${parseFloat(value) * look.magnified}px`
    return look.colours.get(value) ?? value
  }
  return Object.fromEntries(Object.entries(values).map(([name, value]) => {
    if (name === "data") return [name, inLook(value, look)]
    if (name === "line_width") return [name, value.map((width) => width * Math.sqrt(look.magnified))]
    return [name, OF_THE_LOOK.test(name) ? dressed(value) : value]
  }))
}

// One direction of a panel. A share is 0 at the start of what is in sight, and 1 at its end.
class ChartAxis {
  constructor(range, scale) {
    this.range = range
    // A log axis is even in the logarithm.
    ;[this.even, this.uneven] = scale.type === "LogScale" ? [Math.log, Math.exp] : [Number, Number]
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

  set(start, end) {
    update(this.range, { start, end })
  }

  // Slides the stretch back inside the range's bounds, if it has any.
  show(start, end) {
    const [low, high] = Array.isArray(this.range.bounds) ? this.range.bounds.map(this.even) : [-Infinity, Infinity]
    let [from, to] = [start, end].map(this.even)
    const slide = Math.max(low - Math.min(from, to), Math.min(high - Math.max(from, to), 0))
    ;[from, to] = [from, to].map((edge) => Math.min(Math.max(edge + slide, low), high))
    if (Number.isFinite(from + to) && from !== to) this.set(this.uneven(from), this.uneven(to))
  }

  showShares(start, end) {
    if (Math.abs(this.value(end) - this.value(start)) >= (this.range.min_interval ?? 0)) this.show(this.value(start), this.value(end))
  }

  reset() {
    if (this.whole[0] !== null) this.set(...this.whole)
  }
}

class ChartPanel {
  constructor(figure) {
    this.figure = figure
    this.x = new ChartAxis(figure.x_range, figure.x_scale)
    this.y = new ChartAxis(figure.y_range, figure.y_scale)
  }

  get box() {
    return dataBox(this.figure)
  }
}

// `root` is what `frames.render` made, whether it came as JSON or through a pane.
export class Plots {
  constructor(root) {
    const models = modelsOf(root)
    this.root = root
    this.panels = root.children.map(([figure]) => new ChartPanel(figure))
    this.named = new Map(models.map(([model]) => [model.name, model]))
    this.plain = models.map(([model, values]) => [model, Object.fromEntries(Object.entries(values).filter(([name]) => OF_THE_LOOK.test(name)))])
  }

  look = null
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

  // Takes the colours that `element` has now, and its magnification.
  dress(element) {
    const style = getComputedStyle(element)
    const magnified = Number(style.getPropertyValue("--magnified")) || 1
    const colours = new Map(this.root.tags.map(([name, light]) => [light, style.getPropertyValue(`--${name}`)]))
    const name = `${[magnified, ...colours.values()]}`
    if (name === this.look?.name) return
    Object.assign(this, { look: { name, colours, magnified }, values: "" })
    for (const [model, values] of this.plain) update(model, inLook(values, this.look))
  }

  // Takes a `Chart.json`. An axis that the reader has zoomed stays so.
  fill(values) {
    if (values === this.values) return
    const { changes, layers, fitted } = JSON.parse(values)
    Object.assign(this, { values, layers, fitted })
    const zoomed = this.axes.filter((axis) => !axis.isWhole)
    for (const [name, properties] of Object.entries(decode(changes))) {
      const model = this.named.get(name)
      update(model, inLook(properties, this.look))
      if (properties.data?.series) this.rows.set(model, model.data)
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
      const { xs, ys, fits } = this.named.get(name).data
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
      else if (low > 0) y.set(low / 1.04, Math.max(1.2 * most, 10 * low))
      else y.set(...(sign > 0 ? [-0.015 * most, 1.04 * most] : [-1.12 * most, 0.06 * most]))
    }
  }
}
