// Builds the page into the folder given, with the licence of every package that went into it.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const outdir = process.argv[2];
if (!outdir) throw new Error("usage: node build.js FOLDER");

const { metafile } = await build({
  entryPoints: [
    { in: "src/main.ts", out: "app" },
    { in: "src/style/page.css", out: "app" },
  ],
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  metafile: true,
  banner: { js: "/* The licences of the packages in this bundle are in licences.txt. */" },
  outdir,
});
cpSync("static", outdir, { recursive: true });

const folders = Object.keys(metafile.inputs).flatMap(
  (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
);
const licences = [...new Set(folders)].sort().map((folder) => {
  const name = folder.replace(/^.*node_modules\//, "");
  return `${"=".repeat(72)}\n${name}\n\n${readFileSync(`${folder}/LICENSE`, "utf8").trim()}\n`;
});
const own = "The playground is part of lisa (MIT OR Apache-2.0). Its script holds these packages.\n";
writeFileSync(`${outdir}/licences.txt`, [own, ...licences].join("\n"));
