// The server's side of the page. The types mirror those of src/cli/serve.

import type { EditorName } from "./page";

export interface Item {
  name: string;
  folder: string | null;
  heading: string | null;
  text: string;
  bell: string;
  macros: string;
  variants: string;
}

export interface Catalogue {
  version: string;
  tests: Item[];
  models: Item[];
  defaults: Record<string, string>;
}

export interface Job extends Record<EditorName, string> {
  label: string;
  folder: string | null;
  unroll: number;
  variants: string[];
  skip: string[];
}

export interface Question {
  state: string;
  flag: string;
  reason: number;
  depth: number | null;
  show: string[];
  hide: string[];
}

export interface Mark {
  editor: EditorName;
  from: number;
  to: number;
}

export interface Failure {
  message: string;
  help?: string | null;
  place?: string | null;
  mark?: Mark | null;
}

export interface Row {
  values: string[];
  executions: string;
  matches: boolean;
  proposition: string;
  remark: string;
}

export interface Summary {
  test: string;
  observation: "never" | "sometimes" | "always" | "unknown";
  headline: string;
  condition: string;
  sentence: string;
  complete: boolean;
  warnings: string[];
  suspects: { message: string; mark: Mark }[];
  flags: string[];
  columns: string[];
  states: Row[];
  unlisted: number;
}

export interface Drawing {
  svg: string;
  dot: string;
  /** The relations in the picture, and every one that could be. */
  drawn: string[];
  relations: string[];
}

export interface Why {
  headline: string;
  gist: string;
  warnings: string[];
  text: string;
  unfolds: boolean;
  reasons: string[];
  reason: number;
  drawing: Drawing | null;
  /** The check that the picture is about, and the instructions that it stresses. */
  marks: Mark[];
}

export interface Fix {
  /** What `lisa fix` prints. */
  text: string;
  /** The test after the best repair. */
  repaired: string | null;
}

export type Answer<T> = T | { error: Failure };

const UNREACHABLE = "cannot reach the server; is `lisa serve` still running?";

export async function catalogue(): Promise<Catalogue> {
  const response = await fetch("api/catalogue");
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Catalogue;
}

/** Aborting closes the connection, on which the server kills the run. A busy server is asked again. */
async function post<T>(body: object, signal: AbortSignal, onBusy: () => void): Promise<Answer<T>> {
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal,
  };
  try {
    for (;;) {
      const response = await fetch("api/run", request);
      if (response.ok) return (await response.json()) as Answer<T>;
      const message = await response.text();
      if (response.status !== 503) return { error: { message } };
      onBusy();
    }
  } catch {
    return { error: { message: UNREACHABLE } };
  }
}

export function run(job: Job, signal: AbortSignal, onBusy: () => void) {
  return post<{ summary: Summary }>(job, signal, onBusy);
}

export function explain(job: Job, question: Question, signal: AbortSignal, onBusy: () => void) {
  return post<{ why: Why }>({ ...job, question }, signal, onBusy);
}

export function fix(job: Job, relax: boolean, signal: AbortSignal) {
  return post<{ fix: Fix }>({ ...job, fix: { relax } }, signal, () => undefined);
}

export interface Original {
  label: string;
  model: string;
  bell: string;
  accesses: number;
}

export function compare(job: Job, original: Original, signal: AbortSignal) {
  return post<{ comparison: { text: string; test: string | null } }>({ ...job, original }, signal, () => undefined);
}
