// Stands in for Panel and the server: it gives each view's own script the values that were recorded.

// Actions that move the playhead. Of the others, only a part's recorded choices work.
const MOVES = ["start", "end", "back", "forward", "jump", "layer", "stage", "set-stage", "note"]

// Hides the controls that would need a server.
function hidingSheet(choices) {
  const working = ["th *", ...MOVES.map((action) => `:is(button, [type=range])[data-action="${action}"]`)]
  const unoffered = []
  for (const [action, values] of Object.entries(choices)) {
    const [control, offered] = [`[data-action="${action}"]`, values.map((value) => `"${value}"`)]
    if (values[0] === false) working.push(control)
    else working.push(`select${control}`, ...offered.map((value) => `${control}[data-value=${value}]`))
    unoffered.push(`select${control} option:not(${offered.map((value) => `[value=${value}]`)})`)
  }
  const dead = `:is(button, input, select)[data-action]:not(${working})`
  const hidden = [dead, `label:has(${dead})`, '[popovertarget="run-to"]', "[data-server]", '[data-key="region"]', '[data-key="tiles"]:not(:has(strong))', ...unoffered]
  return `${hidden} { display: none !important } th * { pointer-events: none }`
}

class Playback {
  views = new Map()

  constructor(recording) {
    this.recording = recording
    this.at = recording.opening
    // The last stage that was shown, which a place between steps does not have.
    this.stage = this.place.stage ?? 3
  }

  get place() {
    return this.recording.places[this.at]
  }

  value(number) {
    const value = this.recording.values[number]
    let piece = 0
    return Array.isArray(value) ? value.map((step) => this.recording.pieces[(piece += step)]).join("") : value.plain
  }

  // What has changed in a view since it was last told.
  news(view) {
    const { choices, shown } = view.part
    const variant = Object.entries(choices).reduce((sum, [action, values]) => sum * values.length + view.chosen[action], 0)
    const numbers = shown[this.at][variant]
    const changed = Object.entries(numbers).filter(([name, number]) => view.numbers[name] !== number)
    view.numbers = numbers
    const values = changed.map(([name, number]) => [name, this.value(number)])
    return { ...Object.fromEntries(values), serial: ++view.serial, handled: view.handled }
  }

  async mount(name, host) {
    const part = this.recording.parts[name]
    const chosen = Object.fromEntries(Object.keys(part.choices).map((action) => [action, 0]))
    const view = { part, chosen, numbers: {}, serial: 0, handled: 0 }
    const children = part.slots.map(() => Object.assign(document.createElement("div"), { style: "height: 100%" }))
    const [sheet, el] = [document.createElement("style"), document.createElement("div")]
    sheet.textContent = [...part.styles, hidingSheet(part.choices)].join("\n")
    host.attachShadow({ mode: "open" }).append(sheet, el)
    const { render } = await import(URL.createObjectURL(new Blob([part.script], { type: "text/javascript" })))
    const model = {
      first_values: JSON.stringify({ ...this.news(view), id: name, workbench_id: "recording" }),
      slot_names: part.slots,
      get_child: () => children,
      on: () => {},
      send_msg: (message) => message.action && queueMicrotask(() => this.act(view, message)),
    }
    // The slider spans the whole run, but stops at the ends of the steps that the page holds.
    const { places } = this.recording
    el.addEventListener("input", ({ target }) => {
      if (target.matches("[type=range][data-action=jump]")) target.value = Math.min(Math.max(+target.value, places[0].step), places.at(-1).step)
    }, true)
    this.views.set(name, view)
    render({ model, el, view })
    await Promise.all(part.slots.map((slot, i) => this.mount(slot, children[i])))
  }

  act(view, { action, value, count }) {
    const values = view.part.choices[action]
    if (values?.[0] === false) view.chosen[action] = 1 - view.chosen[action]
    else if (values?.includes(value)) view.chosen[action] = values.indexOf(value)
    else this.at = this.destination(view, action, value) ?? this.at
    this.stage = this.place.stage ?? this.stage
    view.handled = count
    const detail = Object.fromEntries([...this.views].map(([name, each]) => [name, this.news(each)]))
    dispatchEvent(new CustomEvent("iccr-values", { detail }))
  }

  // The step that is least far away by this measure, at the present stage.
  nearest(distance, stage = this.stage) {
    const { places } = this.recording
    const far = (place) => (place.stage === stage || place === places[0] ? distance(place) : Infinity)
    return places.reduce((best, place, i) => (far(place) < far(places[best]) ? i : best), 0)
  }

  destination(view, action, value) {
    const transport = this.views.get("transport")
    const { place } = this
    const move = (unit, forwards) => {
      const to = place.moves[unit][Number(forwards)]
      if (to === null && forwards && view === transport) dispatchEvent(new Event("iccr-pause"))
      const step = this.recording.places[to]?.stage === null ? undefined : this.recording.places[to]?.step
      return unit === "step" && step ? this.nearest((each) => Math.abs(each.step - step)) : to
    }
    const toStage = () => (place.stage === null ? null : this.nearest((each) => Math.abs(each.step - place.step), Number(value)))
    const onLayers = view === this.views.get("magic") || view.part.choices.tab?.[view.chosen.tab] === "depth"
    switch (action) {
      case "start": return 0
      case "end": return this.recording.places.length - 1
      case "back":
      case "forward": return move(transport.part.choices.unit[transport.chosen.unit], action === "forward")
      case "layer": return move("layer", value === "1")
      case "note": return move("note", value === "1")
      case "stage": return view === transport ? move("stage", value === "1") : toStage()
      case "set-stage": return toStage()
      case "jump": return this.nearest((each) => Math.abs(each.step - value))
      case "tap": return onLayers ? this.nearest((each) => Math.abs(each.x - value[0])) : null
      default: return null
    }
  }
}

export async function play(recording) {
  await Promise.all([...document.fonts].map((face) => face.load()))
  document.head.append(Object.assign(document.createElement("script"), { textContent: recording.bokeh }))
  const playback = new Playback(recording)
  await Promise.all([...document.querySelectorAll("[data-slot]")].map((host) => playback.mount(host.dataset.slot, host)))
  document.querySelector("main").ariaBusy = "false"
}
