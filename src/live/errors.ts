/** One line with the remedy. `isBadInput`: the arguments are at fault, not the machine. */
export class LiveError extends Error {
  constructor(
    message: string,
    readonly isBadInput: boolean = false,
  ) {
    super(message);
  }
}
