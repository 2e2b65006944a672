import js from "@eslint/js";
import globals from "globals";

// The scripts of release 0.1.0 are not linted. Any other script is.
const RELEASED = `api boundaries dom downloads earlier examples faults fields figures form grid hover job key links
  main picker preview result schema setup sources start tables words`.split(/\s+/);

export default [
  { ignores: [".venv/", ...RELEASED.map((name) => `service/underfive/web/scripts/${name}.js`)] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
      "no-restricted-syntax": [
        "error",
        {
          selector: "CallExpression[callee.name='t'][arguments.0.type!='Literal']",
          message: "A template must be one literal string, or it cannot be extracted for translation.",
        },
        {
          selector: "MemberExpression[property.name=/^(innerHTML|outerHTML|insertAdjacentHTML)$/]",
          message: "Text must enter the page as text. Use el() and fill().",
        },
      ],
    },
  },
];
