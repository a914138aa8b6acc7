import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** The folders of src/. Each imports only from the rows above its own. */
const LAYERS = [
  ["stream", "kernel"],
  ["text", "record", "archive", "layout"],
  ["csv", "json", "xlsx"],
  ["job"],
  ["storage", "kafka", "queue"],
  ["triggers"],
  ["worker"],
  ["server"],
  ["cli"],
];

/** Each SDK, and the only folders that may import it. */
const SDKS = {
  "@aws-sdk/": ["storage", "triggers"],
  kafkajs: ["kafka"],
  bullmq: ["queue"],
  ioredis: ["queue"],
  exceljs: ["xlsx"],
  "csv-parse": ["csv"],
};

function importRules(folder, row) {
  const barred = LAYERS.slice(row)
    .flat()
    .filter((other) => other !== folder);
  const sdks = Object.keys(SDKS).filter((sdk) => !SDKS[sdk].includes(folder));
  const patterns = [
    ...barred.map((other) => ({ regex: `^(\\.\\./)+${other}/`, message: `${folder}/ may not import ${other}/.` })),
    ...sdks.map((sdk) => ({ regex: `^${sdk}`, message: `Only ${SDKS[sdk].join("/ and ")}/ may import ${sdk}.` })),
  ];
  const dynamic = patterns.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex.replaceAll("/", "\\x2f")}/]`,
    message,
  }));
  return {
    files: [`src/${folder}/**/*.ts`],
    rules: { "no-restricted-imports": ["error", { patterns }], "no-restricted-syntax": ["error", ...dynamic] },
  };
}

export default defineConfig(
  { ignores: ["dist/", "examples/out/"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { ignores: ["src/server/page/**"], languageOptions: { globals: globals.node } },
  { files: ["src/server/page/**", "test/server/page.test.ts"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**/*.ts"],
    ignores: ["src/kernel/assembly/**"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
      eqeqeq: "error",
    },
  },
  // AssemblyScript's 64-bit integer literals are exact.
  { files: ["src/kernel/assembly/**"], rules: { "no-loss-of-precision": "off" } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  LAYERS.flatMap((folders, row) => folders.map((folder) => importRules(folder, row))),
);
