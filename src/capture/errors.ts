import { getSystemErrorMap } from "node:util";

/**
 * - `invalid`: the file cannot be used at all, or holds something impossible.
 * - `truncated`: the input ends inside a record. Every whole packet before it was handed out.
 * - `io`: the system failed a read or a write.
 */
export type CaptureErrorKind = "invalid" | "truncated" | "io";

export class CaptureError extends Error {
  override readonly name = "CaptureError";
  readonly kind: CaptureErrorKind;
  /** The message without the file's name. */
  readonly problem: string;

  constructor(kind: CaptureErrorKind, file: string, problem: string) {
    super(`${file}: ${problem}`);
    this.kind = kind;
    this.problem = problem;
  }
}

/** "no space left on device", without the code, call and path that Node puts around it. */
export function plainCause(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

export function readFailure(file: string, offset: number, error: unknown): CaptureError {
  return new CaptureError("io", file, `cannot read at offset ${offset}: ${plainCause(error)}`);
}
