import { fileURLToPath } from "node:url";
import typescript from "typescript";
import { expect, it } from "vitest";

// vitest strips types unchecked, so the compiler has to be asked.
it("infers row types from schemas", () => {
  const program = typescript.createProgram([fileURLToPath(new URL("row-types.ts", import.meta.url))], {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: typescript.ScriptTarget.ES2023,
    lib: ["lib.es2023.d.ts"],
    module: typescript.ModuleKind.NodeNext,
    types: ["node"],
  });
  const file = program.getSourceFile(program.getRootFileNames()[0]);
  const faults = program.getSemanticDiagnostics(file).map(({ start, messageText }) => {
    const { line } = file.getLineAndCharacterOfPosition(start);
    return `line ${line + 1}: ${typescript.flattenDiagnosticMessageText(messageText, "\n")}`;
  });
  expect(faults).toEqual([]);
});
