// The canvas's viewport: which layers and wires are in sight, and where on the screen.
// Layer t spans t − 1 to t along x, and wire q lies at q + 0.5 along y. In a small circuit each
// layer is as wide as its gates need, so `x0` and `layerWidth` count in layers of the mean width.

export const MARGIN = { left: 54, right: 6, top: 19, bottom: 18 }
const PHONE_WIDTH = 600

export class Viewport {
  zoom = 1
  x0 = 0
  y0 = 0
  // A chart may ask for fewer layers than the greatest zoom would show.
  askedWidth = 0
  // Whether the user has set the range, here or on a chart.
  chosen = false

  // Says whether the circuit is of a new size, which starts the view afresh.
  fitTo(scene, width, height) {
    const resized = this.qubits !== scene.qubits || Math.abs(this.depth - scene.depth) > 1
    if (resized) Object.assign(this, { zoom: 1, askedWidth: 0, chosen: false })
    Object.assign(this, { qubits: scene.qubits, depth: scene.depth, fullWidth: width, fullHeight: height })
    this.columns = scene.depth + (scene.grows ? 1 : 0)
    this.width = Math.max(width - MARGIN.left - MARGIN.right, 10)
    this.height = Math.max(height - MARGIN.top - MARGIN.bottom, 10)
    const widths = [...(scene.widths ?? []), ...(scene.grows ? [1] : [])]
    const mean = widths.reduce((a, b) => a + b, 0) / (widths.length || 1)
    this.edges = scene.small && scene.widths && mean ? [0] : null
    if (this.edges) widths.forEach((each, i) => this.edges.push(this.edges[i] + each / mean))
    // A file is sized by its lanes. On a phone so is any circuit whose wires can be tapped.
    const isCramped = innerWidth < PHONE_WIDTH && this.height >= 16 * this.qubits
    this.lanes = this.edges && (scene.written || isCramped) ? mean : null
    this.widestLane = scene.written ? 24 : 16
    this.widest = this.lanes ? 32 * mean : this.edges ? 28 * Math.max(mean, 1.4) : 24 * Math.max(2, ...widths)
    this.fitWidth = Math.min(this.width / Math.max(this.columns, 1), 2 * this.widest)
    this.fitHeight = Math.min(this.height / Math.max(this.qubits, 1), 52)
    if (this.lanes && !this.chosen) this.zoom = this.legibleZoom
    this.settle()
    return resized
  }

  // Such a circuit is not squeezed to fit if its gates could then no longer be read.
  get legibleZoom() {
    const lane = this.fitHeight < 6 ? 14 : Math.min(Math.max(this.fitHeight * 1.1, 8), this.widestLane)
    const zoom = (lane * this.lanes) / this.fitWidth
    return zoom > 1.4 ? zoom : 1
  }

  get maxZoom() {
    return Math.max(1, Math.max(this.widest, this.askedWidth) / this.fitWidth, 26 / this.fitHeight)
  }

  settle() {
    const clamp = (value, high) => Math.min(Math.max(value, 0), Math.max(high, 0))
    this.zoom = 1 + clamp(this.zoom - 1, this.maxZoom - 1)
    this.layerWidth = Math.min(this.fitWidth * this.zoom, Math.max(this.fitWidth, this.widest, this.askedWidth))
    // In a file the wires all stay in sight until a lane has grown as wide as a wire is high.
    const square = this.lanes ? (0.88 * this.layerWidth) / this.lanes : Infinity
    this.rowHeight = Math.max(this.fitHeight, Math.min(this.fitHeight * this.zoom, square, 26))
    this.x0 = clamp(this.x0, this.columns - this.width / this.layerWidth)
    this.y0 = clamp(this.y0, this.qubits - this.height / this.rowHeight)
    const used = Math.min(this.height, this.qubits * this.rowHeight)
    this.top = MARGIN.top + (this.height - used) / 2
    this.bottom = this.top + used
    this.right = Math.min(this.x(this.columns), MARGIN.left + this.width)
  }

  stretched(along) {
    if (!this.edges) return along
    const t = Math.min(Math.max(Math.floor(along), 0), this.edges.length - 2)
    return this.edges[t] + (along - t) * (this.edges[t + 1] - this.edges[t])
  }

  x(along) {
    return MARGIN.left + (this.stretched(along) - this.x0) * this.layerWidth
  }

  widthOf(layer) {
    return this.x(layer) - this.x(layer - 1)
  }

  y(qubit) {
    return this.top + (qubit + 0.5 - this.y0) * this.rowHeight
  }

  along(x) {
    const { edges } = this
    const at = this.x0 + (x - MARGIN.left) / this.layerWidth
    if (!edges) return at
    const t = Math.min(Math.max(edges.findLastIndex((edge) => edge <= at), 0), edges.length - 2)
    return t + (at - edges[t]) / (edges[t + 1] - edges[t])
  }

  across(y) {
    return this.y0 + (y - this.top) / this.rowHeight
  }

  zoomAt(factor, x, y) {
    const [along, across] = [this.along(x), this.across(y)]
    this.zoom *= factor
    this.settle()
    this.pan(x - this.x(along), (this.across(y) - across) * this.rowHeight)
  }

  // A factor of 0 shows all, and Infinity the gates at their greatest.
  zoomAbout(factor, along, qubit) {
    if (factor === Infinity) this.askedWidth = 0
    this.chosen = true
    this.zoom *= factor
    this.settle()
    this.centre(along, qubit)
  }

  pan(dx, dy) {
    this.chosen = true
    this.x0 -= dx / this.layerWidth
    this.y0 -= dy / this.rowHeight
    this.settle()
  }

  centre(along, qubit) {
    this.x0 = this.stretched(along) - this.width / this.layerWidth / 2
    if (qubit !== null) this.y0 = qubit + 0.5 - this.height / this.rowHeight / 2
    this.settle()
  }

  // The layers in sight as [first, last], or nulls if they all are.
  get range() {
    const [first, last] = [this.along(MARGIN.left), this.along(MARGIN.left + this.width)]
    if (first < 1e-6 && last > this.depth - 1e-6) return [null, null]
    return [first, Math.min(last, this.depth)].map((end) => +end.toFixed(3))
  }

  showRange(first, last) {
    const [from, to] = [first ?? 0, last ?? this.columns].map((end) => this.stretched(Math.min(Math.max(end, 0), this.columns)))
    const middle = this.across((this.top + this.bottom) / 2)
    this.askedWidth = first === null ? 0 : this.width / Math.max(to - from, 1)
    Object.assign(this, { zoom: this.askedWidth / this.fitWidth, chosen: true })
    this.settle()
    this.x0 = (from + to - this.width / this.layerWidth) / 2
    this.y0 = middle - this.height / this.rowHeight / 2
    this.settle()
  }

  // Brings a place into sight, and says whether that moved anything.
  reveal(along, qubit) {
    const [x, y] = [this.x(along), qubit === null ? this.top : this.y(qubit)]
    const inside = x >= MARGIN.left - 1 && x <= this.right + 1 && y >= this.top && y <= this.bottom
    if (!inside) this.centre(along, qubit)
    return !inside
  }

  // The window to ask the server for, with a margin so that a short pan finds gates waiting.
  request() {
    const [layers, wires] = [this.width / this.layerWidth, this.height / this.rowHeight]
    if (this.zoom === 1) return [1, 1e9, 0, 1e9, this.width, this.height].map(Math.round)
    const first = Math.max(1, Math.floor(this.x0 - layers / 8))
    const last = Math.min(this.depth, Math.ceil(this.x0 + (9 * layers) / 8))
    const top = Math.max(0, Math.floor(this.y0 - wires / 8))
    const bottom = Math.min(this.qubits - 1, Math.ceil(this.y0 + (9 * wires) / 8))
    const size = [(last - first + 1) * this.layerWidth, (bottom - top + 1) * this.rowHeight]
    return [first, last, top, bottom, ...size.map(Math.round)]
  }
}
