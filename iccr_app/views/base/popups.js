// A menu and its small dialogs. One is open at a time.

import { showTip } from "./view.js"

export class Popups {
  open = null

  // `home` gets the focus back, if it had it.
  // They are manual popovers, since the release of a right click or a long press would close others.
  constructor(element, home, signal) {
    this.element = element
    this.home = home
    addEventListener("pointerdown", (event) => this.isOutside(event) && this.close(), { signal, capture: true })
    element.addEventListener("contextmenu", (event) => event.preventDefault())
    element.addEventListener("dismiss", () => this.close())
    element.addEventListener("keydown", (event) => this.useKey(event))
    element.addEventListener("focusout", ({ relatedTarget }) => relatedTarget && !this.open?.contains(relatedTarget) && this.close())
  }

  isOutside(event) {
    return !event.composedPath().includes(this.open)
  }

  // Stands a popup with its corner at a point, or as near as the window allows.
  show(name, [x, y]) {
    const returning = this.open ? this.returning : this.home.matches(":focus")
    this.returning = false
    this.close()
    const popup = this.element.querySelector(`[data-popup="${name}"]`)
    showTip(null)
    popup.showPopover()
    const { width, height } = popup.getBoundingClientRect()
    const zoom = width / popup.offsetWidth // Presenter mode zooms the card.
    const within = (at, size, room) => `${Math.max(Math.min(at, room - size - 8), 8) / zoom}px`
    Object.assign(popup.style, { left: within(x, width, innerWidth), top: within(y, height, innerHeight) })
    const first = popup.querySelector("input, select, button")
    first.focus()
    first.select?.()
    Object.assign(this, { open: popup, returning })
    return popup
  }

  close() {
    const popup = this.open
    if (!popup) return
    this.open = null
    if (this.returning) this.home.focus()
    else popup.querySelector(":focus")?.blur()
    popup.hidePopover()
  }

  useKey(event) {
    if (!this.open) return
    const items = [...this.open.querySelectorAll("[role=menuitem]")]
    const at = items.indexOf(event.target)
    const next = { ArrowDown: at + 1, ArrowRight: at + 1, ArrowUp: at - 1, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key]
    if (event.key === "Escape") this.close()
    else if (items.length && next !== undefined) items.at(next % items.length).focus()
    else if (event.key === "Enter" && event.target.matches("select")) this.open.requestSubmit()
    else return
    event.preventDefault()
  }
}
