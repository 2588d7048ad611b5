// Dragging on the sphere moves both of its sliders at once.

const DEGREES_PER_PIXEL = 0.5

export function enhance({ root, send }) {
  let grip = null
  root.addEventListener("pointerdown", (event) => {
    if (!event.target.closest(".sphere")) return
    const [theta, phi] = [...root.querySelectorAll("input")].map((input) => input.valueAsNumber)
    grip = { theta, phi, x: event.clientX, y: event.clientY, sent: `${[theta, phi]}` }
    root.setPointerCapture(event.pointerId)
  })
  root.addEventListener("pointermove", (event) => {
    if (!grip) return
    const theta = Math.round(grip.theta + (event.clientY - grip.y) * DEGREES_PER_PIXEL)
    const phi = Math.round(grip.phi + (event.clientX - grip.x) * DEGREES_PER_PIXEL)
    const angles = [Math.min(Math.max(theta, 0), 180), ((phi % 360) + 360) % 360]
    if (`${angles}` !== grip.sent) send("turn", angles, true)
    grip.sent = `${angles}`
  })
  root.addEventListener("lostpointercapture", () => (grip = null))
}
