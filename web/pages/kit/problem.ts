// The one shape of every failure, whether a node, a module or the browser reports it.

export class Problem extends Error {
  constructor(
    /** A stable name, which picks the translated text. */
    readonly error: string,
    /** In English, for where there is no such text. */
    message: string = error,
    /** The same request may succeed later. */
    readonly retry: boolean = false,
  ) {
    super(message);
  }

  /** Takes whatever was thrown: also the JSON of a node's refusal, or of a module's. */
  static of(thrown: unknown): Problem {
    if (thrown instanceof Problem) return thrown;
    try {
      const found: unknown = typeof thrown === 'string' ? JSON.parse(thrown) : thrown;
      const { error, message, retry } = found as Partial<Problem>;
      if (typeof error === 'string' && typeof message === 'string') {
        return new Problem(error, message, retry === true);
      }
    } catch {
      // It is not one of ours.
    }
    return new Problem('Failed', thrown instanceof Error ? thrown.message : String(thrown));
  }
}
