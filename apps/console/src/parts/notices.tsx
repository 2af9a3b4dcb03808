import type { ComponentChildren } from 'preact';
import { problemOf } from '../api.js';

/** With the `source` that the error is about, it shows the line and marks the place. */
export function Failure({ error, source, retry }: { error?: Error; source?: string; retry?: () => void }) {
  if (!error) return null;
  const { line, column } = problemOf(error);
  const characters = [...(source?.split('\n')[(line ?? 0) - 1] ?? '')];
  return (
    <div class="notice bad" role="alert">
      <div>
        <p>{error.message}</p>
        {characters.length > 0 && typeof column === 'number' && (
          <pre>
            {characters.slice(0, column - 1).join('')}
            <mark>{characters[column - 1] ?? ' '}</mark>
            {characters.slice(column).join('')}
          </pre>
        )}
      </div>
      {retry && <button onClick={retry}>Try again</button>}
    </div>
  );
}

export function Warnings({ warnings = [] }: { warnings?: string[] }) {
  if (warnings.length === 0) return null;
  return (
    <ul class="notice warn" aria-label="Warnings">
      {warnings.map((warning) => (
        <li>{warning}</li>
      ))}
    </ul>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}
