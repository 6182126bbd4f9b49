// What `moult plan --explain` prints: the decisions of each planning pass, in words for users.

/** One thing that a pass decided about a file, or about a line of it. */
export interface PassDecision {
  file: string;
  line?: number;
  decision: string;
  reason: string;
}

export interface PassExplanation {
  /** The pass's name, such as `match-functions`. */
  pass: string;
  /** The question that the pass answers. */
  purpose: string;
  decisions: PassDecision[];
}
