// Runs the tests in one folder. Node 18 cannot read TypeScript, so they are bundled first.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { buildSync } from "esbuild";

const [folder, only = ""] = process.argv.slice(2);
const files = readdirSync(`tests/${folder}`).filter(
  (name) => name.endsWith(".test.ts") && name.includes(only),
);
const outfile = `node_modules/.cache/photic/${folder}.mjs`;
// As one program, so that the browser tests run in turn and share one Chromium.
buildSync({
  stdin: { contents: files.map((name) => `import "./${name}";`).join("\n"), resolveDir: `tests/${folder}` },
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  sourcemap: "inline",
});
const flags = ["--enable-source-maps", "--test-reporter=spec"];
process.exit(spawnSync(process.execPath, [...flags, outfile], { stdio: "inherit" }).status ?? 1);
