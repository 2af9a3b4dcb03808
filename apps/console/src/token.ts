const KEY = 'tidemark-token';

/** It is kept for this tab only, and is sent only in a header. */
export const heldToken = (): string | null => sessionStorage.getItem(KEY);

export function holdToken(token: string | null): void {
  if (token === null) sessionStorage.removeItem(KEY);
  else sessionStorage.setItem(KEY, token);
}

type Asker = (reason: string) => Promise<boolean>;

let asker: Asker | undefined;
let asking: Promise<boolean> | undefined;

export function askWith(ask: Asker): void {
  asker = ask;
}

/** Whether the user gave a token. Requests that are refused together share one question. */
export async function askForToken(reason: string): Promise<boolean> {
  return (asking ??= asker?.(reason).finally(() => (asking = undefined))) ?? false;
}
