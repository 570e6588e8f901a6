// Everything that a link restores. Links are stored data: add fields, and never change one's meaning.

export const EDITORS = ["test", "model", "bell", "macros"] as const;
export type EditorName = (typeof EDITORS)[number];

export interface Page extends Record<EditorName, string> {
  /** The menu items that the texts came from. */
  testName: string;
  modelName: string;
  /** Whether the model changes with the test's dialect. */
  follow: boolean;
  tab: string;
  unroll: number;
  variants: string;
  skip: string;
  /** What to explain: a flag, or else a state, or else the test's condition. */
  flag: string;
  state: string;
  /** Which of the reasons for forbidding it to draw. */
  reason: number;
  /** A number, or nothing for the depth that `lisa explain` takes by default. */
  depth: string;
  /** The relations that were toggled on and off. */
  show: string[];
  hide: string[];
}

/** What a link means by the fields that it leaves out. */
export function blankPage(): Page {
  return {
    test: "",
    model: "",
    bell: "",
    macros: "",
    testName: "",
    modelName: "",
    follow: false,
    tab: "model",
    unroll: 2,
    variants: "",
    skip: "",
    flag: "",
    state: "",
    reason: 0,
    depth: "",
    show: [],
    hide: [],
  };
}
