/** Where in the user's input a fault lies. Lines count from 1; a column is a name, or a position in the line. */
export interface Place {
  line?: number;
  column?: string | number;
}

export type ProblemDetails = Place & Record<string, unknown>;

/** An error that is fit to show to the user: an HTTP status, a stable code, and a sentence that names the cause. */
export class Problem extends Error {
  override readonly name = 'Problem';

  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details: ProblemDetails = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const badRequest = (code: string, message: string, details?: ProblemDetails): Problem =>
  new Problem(400, code, message, details);

export const unprocessable = (code: string, message: string, details?: ProblemDetails): Problem =>
  new Problem(422, code, message, details);

/** Kafka or the store did not answer. Trying again later may work. */
export const unavailable = (service: string, cause: unknown): Problem =>
  new Problem(503, 'unavailable', `${service} is unavailable: ${messageOf(cause)}`, {}, { cause });

export function isProblem(error: unknown, code?: string): error is Problem {
  return error instanceof Problem && (code === undefined || error.code === code);
}

export function messageOf(error: unknown): string {
  const { message, code } = (error ?? {}) as { message?: string; code?: string };
  return message || code || String(error);
}

/** A user's text inside a message: quoted, and cut short so that the message stays readable. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
