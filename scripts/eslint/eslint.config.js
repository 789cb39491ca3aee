import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build*/", "**/node_modules/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["autotest/node/*.js"], languageOptions: { globals: globals.node } },
  { files: ["apps/tilewright/web/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["autotest/clients/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, maplibregl: "readonly", pmtiles: "readonly" },
    },
  },
];
