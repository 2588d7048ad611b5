import js from "@eslint/js"
import globals from "globals"
import { BEFORE_LINTING } from "./older_scripts.mjs"

export default [
  { ignores: [".venv", "tests/browser/{flaws,overlaps}.js"] },
  // A forgotten import is an error in any script, even of a class that browsers have too.
  { files: ["**/*.js"], languageOptions: { globals: { ...globals.browser, Selection: "off", Viewport: "off" } }, rules: { "no-undef": "error" } },
  { ...js.configs.recommended, ignores: BEFORE_LINTING, rules: { ...js.configs.recommended.rules, "no-redeclare": ["error", { builtinGlobals: false }] } },
]
