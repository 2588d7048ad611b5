// The chart of a view: keeps it up to date, and handles its key, tools, keys, taps and playhead.

import { isTap } from "../base/view.js"
import { allowScrolling, embed, hover, watch } from "./bokehjs.js"
import { chartAsSvg } from "./chart_export.js"
import { Plots } from "./chart_plot.js"

const ZOOM_SHARES = { in: [0.25, 0.75], out: [-0.5, 1.5] }
const ZOOM_KEYS = { "+": "in", "=": "in", "-": "out", 0: "reset" }
const PAN_KEYS = { ArrowLeft: ["x", -0.2], ArrowRight: ["x", 0.2], ArrowDown: ["y", -0.2], ArrowUp: ["y", 0.2] }
// A card has a few charts, and goes back and forth between them.
const KEPT_CHARTS = 4

class ChartHost {
  // Each embedded chart by its frame, the newest last.
  charts = new Map()
  // Or else the one that a pane has drawn.
  inPane = null
  shown = null
  // The first and the last layer in sight, or null for all.
  layers = null
  playhead = Object.assign(document.createElement("div"), { className: "playhead", hidden: true })

  constructor(root, model, send) {
    Object.assign(this, { root, model, send, hidden: new Set(model.hidden) })
  }

  get figure() {
    return this.root.querySelector(".chart")
  }

  // One update at a time. New curves are painted with the edit that made them. A first rendering,
  // or a chart that changes with each step, waits until the view's other changes have been painted.
  schedule() {
    if (this.waiting) return
    this.waiting = true
    this.figure?.toggleAttribute("data-drawn", false)
    const atOnce = this.shown?.layers && this.shown === this.charts.get(this.model.chart_frame)?.chart
    const painted = atOnce || new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
    this.work = Promise.allSettled([this.work, painted]).then(() => {
      Object.assign(this, { waiting: false, updating: true })
      return this.update().finally(() => {
        this.updating = false
        this.refresh()
      })
    })
  }

  async update() {
    const { chart_frame: frame, chart_values: values } = this.model
    const plot = this.root.querySelector(".chart-plot")
    if (plot !== this.plot) this.keep(0)
    this.plot = plot
    const isOnPage = plot?.isConnected
    const chart = isOnPage && (frame ? await this.embedded(frame) : this.inPane)
    this.present(chart || null, values)
    for (const each of this.charts.values()) Object.assign(each.holder, { hidden: each.chart !== chart, style: "" })
    this.keep(KEPT_CHARTS)
    if (!chart) return
    if (this.playhead.parentElement !== plot) plot.append(this.playhead)
    if (chart !== this.scrolling) allowScrolling(plot)
    this.scrolling = chart
  }

  async embedded(frame) {
    let found = this.charts.get(frame)
    if (!found) {
      const holder = Object.assign(document.createElement("div"), { className: "embedded", style: "visibility: hidden" })
      this.plot.append(holder)
      const { root, remove } = await embed(JSON.parse(frame), holder)
      found = { chart: this.watched(root), holder, remove }
    }
    this.charts.delete(frame)
    this.charts.set(frame, found)
    return found.chart
  }

  keep(count) {
    for (const [frame, { holder, remove }] of this.charts) {
      if (this.charts.size <= count) return
      remove()
      holder.remove()
      this.charts.delete(frame)
    }
  }

  // At once, so that its first painting has the theme and the reader's zoom.
  takePane(root) {
    if (root === this.inPane?.root) return
    this.inPane = root?.name === "panels" ? this.watched(root) : null
    if (this.inPane) this.present(this.inPane)
    this.schedule()
  }

  present(chart, values) {
    const earlier = this.shown
    this.shown = chart
    if (!chart) return
    this.quietly(() => {
      chart.dress(this.figure ?? this.root)
      if (values) chart.fill(values)
      if (chart.layers) this.showLayers()
      else if (earlier && earlier !== chart && earlier.subject === chart.subject) {
        earlier.axes.forEach((axis, i) => axis.isWhole || chart.axes[i]?.show(axis.range.start, axis.range.end))
      }
      chart.hide(this.hidden)
    })
  }

  watched(root) {
    const chart = new Plots(root)
    for (const { figure } of chart.panels) {
      watch(figure.x_range, () => chart === this.shown && !this.quiet && this.moved())
      watch(figure, () => queueMicrotask(() => this.measure()), "inner_width", "inner_height")
    }
    return chart
  }

  // A change of range that the reader did not make is told to no one.
  quietly(change) {
    this.quiet = true
    try {
      change()
    } finally {
      this.quiet = false
    }
  }

  // After a patch, which knows nothing of what the reader has hidden or touched.
  refresh() {
    const { figure } = this
    if (!figure) return
    for (const entry of figure.querySelectorAll("[data-series]")) entry.ariaChecked = `${!this.hidden.has(entry.dataset.series)}`
    this.plot?.classList.toggle("touched", Boolean(this.touched))
    figure.toggleAttribute("data-drawn", Boolean(this.shown) && !this.waiting && !this.updating)
    figure.chart = this.shown
    figure.asSvg = this.shown && (() => chartAsSvg(figure, this.shown))
    this.placePlayhead()
  }

  // The box of all the panels, kept so that a step need not lay the page out to place the playhead.
  measure() {
    if (!this.shown?.layers || !this.plot.isConnected) return
    const [first, last, origin] = [this.shown.panels[0].box, this.shown.panels.at(-1).box, this.plot.getBoundingClientRect()]
    this.shown.box = new DOMRect(first.left - origin.left, first.top - origin.top, first.width, last.bottom - first.top)
    this.placePlayhead()
  }

  placePlayhead(layer = Number(this.figure?.dataset.playhead)) {
    const chart = this.shown
    if (chart?.layers && !chart.box) return this.measure()
    const share = chart?.layers ? chart.panels[0].x.share(layer + chart.layers.shift) : NaN
    this.playhead.hidden = !(share > -1e-6 && share < 1 + 1e-6 && chart.box.width)
    if (this.playhead.hidden) return
    const { left, top, width, height } = chart.box
    Object.assign(this.playhead.style, { transform: `translate(${Math.round(left + share * width)}px, ${top}px)`, height: `${height}px` })
  }

  followSlider(step) {
    const { places, steps } = this.shown?.layers ?? {}
    if (!places?.length) return
    const at = Math.min(step / (steps || 1) || 0, 1) * (places.length - 1)
    const [below, above] = [places[Math.floor(at)], places[Math.ceil(at)]]
    this.placePlayhead(below + (above - below) * (at % 1))
  }

  showLayers() {
    const { panels, layers: { depth, shift } } = this.shown
    const [first, last] = [Math.max(this.layers?.[0] ?? 0, 0), Math.min(this.layers?.[1] ?? depth, depth)]
    for (const { x } of panels) {
      if (this.layers && first < last) x.show(first + shift, last + shift)
      else x.reset()
    }
    this.askForDetail()
  }

  takeLayers({ first, last }) {
    this.layers = first === null ? null : [first, last]
    if (!this.shown?.layers) return
    this.quietly(() => this.showLayers())
    this.shown.fit()
    this.placePlayhead()
  }

  moved() {
    const chart = this.shown
    if (!chart.layers) return
    const { x } = chart.panels[0]
    this.layers = x.isWhole ? null : [x.range.start, x.range.end].map((edge) => edge - chart.layers.shift)
    const [first, last] = this.layers ?? [null, null]
    dispatchEvent(new CustomEvent("iccr-layers", { detail: { workbench: this.model.workbench_id, first, last, from: this.model.id } }))
    chart.fit()
    this.placePlayhead()
    this.askForDetail()
  }

  askForDetail() {
    clearTimeout(this.asking)
    if (`${this.layers}` === `${this.asked ?? null}`) return
    this.asking = setTimeout(() => this.send("layers", (this.asked = this.layers)), 200)
  }

  zoom(command) {
    const axes = this.shown?.axes.filter((axis, i, all) => all.findIndex((other) => other.range === axis.range) === i)
    for (const axis of axes ?? []) {
      if (command === "reset") axis.reset()
      else axis.showShares(...ZOOM_SHARES[command])
    }
  }

  press(event) {
    const [way, by] = (event.shiftKey && PAN_KEYS[event.key]) || []
    if (event.ctrlKey || event.metaKey || event.altKey || !this.shown) return
    if (way) {
      const panels = this.shown.layers ? this.shown.panels.slice(0, way === "x" ? 1 : 0) : this.shown.panels
      panels.forEach((panel) => panel[way].showShares(by, 1 + by))
    } else if (event.key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[event.key])
    else return
    event.preventDefault()
  }

  tap({ clientX, clientY }) {
    this.shown?.panels.forEach(({ box, x, y }, number) => {
      const [across, up] = [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height]
      if (Math.abs(across - 0.5) > 0.52 || Math.abs(up - 0.5) > 0.5 + 7 / box.height) return
      const reach = (axis, share, pixels) => Math.abs(axis.value(share + 1 / pixels) - axis.value(share))
      const shift = this.shown.layers?.shift ?? 0
      this.send("tap", [x.value(across) - shift, y.value(up), reach(x, across, box.width), reach(y, up, box.height), number])
    })
  }

  // A finger's tap shows the readout and the tools, until the next one elsewhere.
  pointAt(surface, place) {
    this.plot?.classList.toggle("touched", Boolean(surface))
    if (surface ?? this.touched) hover(surface ?? this.touched, place)
    this.touched = surface
  }

  toggle(name) {
    if (!this.hidden.delete(name)) this.hidden.add(name)
    this.shown?.hide(this.hidden)
    if (this.inPane) this.send("hide", [...this.hidden])
    this.refresh()
  }
}

export function enhance({ root, model, send, signal, onPatched, component }) {
  const host = new ChartHost(root, model, send)
  const isMine = ({ workbench }) => workbench === model.workbench_id
  const inPlot = ({ target }) => target.closest(".chart-plot")
  model.on(["chart_frame", "chart_values"], () => host.schedule())
  if (component.slot_names.includes("pane")) {
    const [column] = component.slot_children
    const takePane = () => signal.aborted || host.takePane(column.children[0])
    watch(column, takePane)
    takePane()
  }
  onPatched(() => {
    if (root.querySelector(".chart-plot") !== (host.plot ?? null)) host.schedule()
    host.refresh()
  })
  // A card that is enlarged is magnified too.
  const resized = new ResizeObserver(() => host.schedule())
  resized.observe(root)
  addEventListener("iccr-theme", () => host.schedule(), { signal })
  addEventListener("iccr-playhead", ({ detail }) => isMine(detail) && host.followSlider(detail.step), { signal })
  addEventListener("iccr-layers", ({ detail }) => isMine(detail) && detail.from !== model.id && host.takeLayers(detail), { signal })
  signal.addEventListener("abort", () => {
    resized.disconnect()
    host.keep(0)
  })

  root.addEventListener("click", ({ target }) => {
    const { series, zoom } = target.closest("[data-series], [data-zoom]")?.dataset ?? {}
    if (series !== undefined) host.toggle(series)
    if (zoom) host.zoom(zoom)
  })
  root.addEventListener("keydown", (event) => event.target.closest(".chart-body") && host.press(event))
  addEventListener("pointerdown", (event) => event.composedPath()[0].dataset?.zoom || host.pointAt(null), { signal, capture: true })
  let pressed = null
  root.addEventListener("pointerdown", (event) => (pressed = inPlot(event) && event.isPrimary && !event.button ? event : null), true)
  root.addEventListener("pointerup", (event) => {
    if (!pressed) return
    if (isTap(pressed, event)) {
      host.tap(event)
      // Later, since a finger that lifts also leaves.
      const [[surface], { clientX, clientY }] = [event.composedPath(), event]
      if (event.pointerType === "touch") setTimeout(() => host.pointAt(surface, { clientX, clientY }))
    }
    // After a click the keys belong to the page.
    root.getRootNode().activeElement?.blur()
  }, true)
  host.schedule()
}
