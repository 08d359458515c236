// Bundles the pages into the folder that is given, or into the build tree.
import { copyFile, mkdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { build } from "esbuild";

const out = resolve(process.argv[2] ?? "../../build/share/photic/ui");
await mkdir(out, { recursive: true });
await build({
  entryPoints: { app: "src/main.tsx", login: "src/login.tsx" },
  outdir: out,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "chrome100", "firefox102", "safari15.4"],
  loader: { ".woff2": "file" },
  assetNames: "[name]",
  logLevel: "warning",
});
for (const file of ["index.html", "login.html", "favicon.svg"])
  await copyFile(join("src", file), join(out, file));

const bundled = ["preact", "@preact/signals", "uplot", "@fontsource-variable/inter"];
const licences = bundled.map(
  async (name) => `${name}\n\n${await readFile(`node_modules/${name}/LICENSE`, "utf8")}`,
);
await writeFile(join(out, "licences.txt"), (await Promise.all(licences)).join("\n\n"));
