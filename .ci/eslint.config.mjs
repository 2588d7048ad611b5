// A view's scripts are joined into one module, so each sees the top-level names of the runtime
// in views/base and of the scripts beside it.

import { readdirSync, readFileSync } from "node:fs"
import js from "@eslint/js"
import globals from "globals"

const VIEWS = "iccr_app/views"
// Written before this check.
const OLDER = [
  "base/figure_export.js",
  "base/patch.js",
  "base/view.js",
  "canvas/canvas.js",
  "canvas/canvas_draw.js",
  "canvas/canvas_input.js",
  "canvas/canvas_view.js",
  "canvas/text.js",
  "controls/transport.js",
  "experiments/experiments.js",
  "inspect/inspect.js",
  "lessons/lesson_bloch.js",
  "lessons/lessons.js",
  "lessons/tour.js",
  "shell/address.js",
  "shell/shell.js",
]

function namesIn(folder) {
  const scripts = readdirSync(`${VIEWS}/${folder}`, { recursive: true }).filter((name) => name.endsWith(".js"))
  const text = scripts.map((name) => readFileSync(`${VIEWS}/${folder}/${name}`, "utf8")).join("\n")
  const found = text.matchAll(/^(?:async )?(?:function|class|const|let) (\w+)/gm)
  return Object.fromEntries([...found].map(([, name]) => [name, "readonly"]))
}

const folders = readdirSync(VIEWS, { withFileTypes: true }).filter((each) => each.isDirectory())

export default [
  { ignores: [".venv", "tests/browser/flaws.js", ...OLDER.map((path) => `${VIEWS}/${path}`)] },
  js.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: globals.browser } },
  ...folders.map(({ name }) => ({
    files: [`${VIEWS}/${name}/**/*.js`],
    languageOptions: { sourceType: "script", globals: { ...namesIn("base"), ...namesIn(name) } },
    rules: {
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
    },
  })),
]
