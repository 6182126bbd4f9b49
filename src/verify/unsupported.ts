// The error that ends a proof when the code is outside the subset in docs/subset.md.

/** The code uses something that the verifier has no model of. */
export class Unsupported extends Error {
  constructor(
    what: string,
    readonly line?: number,
    readonly file?: string,
  ) {
    super(what);
  }
}
