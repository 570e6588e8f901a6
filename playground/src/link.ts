// A page as a URL fragment: `v1.`, then its JSON, deflated, in base64url.

import { blankPage, type Page } from "./page";

const VERSION = 1;
/** A short link can inflate to gigabytes. */
const MAX_BYTES = 4 << 20;
const DAMAGED = "This link is damaged or cut short.";

async function pipe(bytes: BlobPart, through: CompressionStream | DecompressionStream): Promise<Uint8Array> {
  const reader = new Blob([bytes]).stream().pipeThrough<Uint8Array<ArrayBuffer>>(through).getReader();
  const chunks = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    size += read.value.length;
    if (size > MAX_BYTES) throw new RangeError("The texts are too large for a link.");
    chunks.push(read.value);
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

export async function encode(page: Page): Promise<string> {
  const bytes = await pipe(JSON.stringify(page), new CompressionStream("deflate"));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `v${VERSION}.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

function fits(value: unknown, blank: unknown): boolean {
  if (Array.isArray(blank)) return Array.isArray(value) && value.every((item) => typeof item === "string");
  if (typeof blank === "number") return typeof value === "number" && value === value >>> 0;
  return typeof value === typeof blank;
}

/** Throws an error whose message is for the user. */
export async function decode(fragment: string): Promise<Page> {
  const [, version, payload] = /^v(\d+)\.(.*)$/.exec(fragment) ?? [];
  if (version === undefined || payload === undefined) throw new Error("This is not a link to the playground.");
  if (Number(version) !== VERSION) {
    throw new Error(`This link is in version ${version} of the format, and this lisa reads version ${VERSION}.`);
  }
  let stored: unknown;
  try {
    const binary = atob(payload.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    stored = JSON.parse(new TextDecoder().decode(await pipe(bytes, new DecompressionStream("deflate"))));
  } catch (error) {
    throw error instanceof RangeError ? error : new Error(DAMAGED);
  }
  if (typeof stored !== "object" || stored === null || !("test" in stored)) throw new Error(DAMAGED);
  const page = blankPage();
  for (const [field, blank] of Object.entries(page)) {
    const value: unknown = Reflect.get(stored, field) ?? blank;
    if (!fits(value, blank)) throw new Error(DAMAGED);
    Reflect.set(page, field, value);
  }
  return page;
}
