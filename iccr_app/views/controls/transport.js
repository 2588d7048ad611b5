// Playing. The next move is sent only once the last one is on the screen, so none pile up.

import { isShown } from "../base/view.js"

export function enhance({ root, model, send, signal, onPatched }) {
  let [playing, timer, sentAt, sentFrom] = [false, 0, 0, null]
  const state = () => root.querySelector(".transport")?.dataset ?? {}
  const move = (action) => {
    ;[sentAt, sentFrom] = [performance.now(), state().place]
    if (isShown(root)) send(action)
    else setPlaying(false)
  }
  const setPlaying = (value) => {
    const { again, ended } = state()
    playing = value && (again === "1" || ended !== "1")
    clearTimeout(timer)
    root.querySelector(".play").textContent = playing ? "Pause" : "Play"
    if (playing) move(again === "1" ? "start" : "forward")
  }
  onPatched(() => {
    if (!playing || state().place === sentFrom) return
    if (state().ended === "1") return setPlaying(false)
    const period = 1000 / root.querySelector("[data-action=speed]").value
    clearTimeout(timer)
    timer = setTimeout(() => move("forward"), sentAt + period - performance.now())
  })
  signal.addEventListener("abort", () => clearTimeout(timer))
  // A page that holds only some steps stops playing at its last.
  addEventListener("iccr-pause", () => playing && setPlaying(false), { signal })
  root.addEventListener("click", ({ target }) => {
    if (target.closest(".play")) setPlaying(!playing)
    else if (playing && target.closest("button[data-action]")) setPlaying(false)
  })
  root.addEventListener("input", ({ target }) => {
    if (target.type !== "range") return
    const detail = { workbench: model.workbench_id, step: +target.value }
    dispatchEvent(new CustomEvent("iccr-playhead", { detail }))
  })
}
