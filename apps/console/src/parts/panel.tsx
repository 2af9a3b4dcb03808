import type { ComponentChildren } from 'preact';

interface PanelProps {
  title: string;
  note?: ComponentChildren;
  tools?: ComponentChildren;
  busy?: boolean;
  children: ComponentChildren;
}

export function Panel({ title, note, tools, busy, children }: PanelProps) {
  return (
    <section class="panel" aria-label={title} aria-busy={busy}>
      <header>
        <h2>{title}</h2>
        <span class="note">{note}</span>
        {tools && <div class="row">{tools}</div>}
      </header>
      {children}
    </section>
  );
}

interface FigureProps {
  label: string;
  value: string;
  detail?: string;
  /** Drawn as a bar. */
  share?: number;
}

export function Figure({ label, value, detail, share }: FigureProps) {
  return (
    <div>
      <dt>{label}</dt>
      <dd>
        <b>{value}</b> {detail}
        {share !== undefined && (
          <span class="meter">
            <span style={{ width: `${100 * share}%` }} />
          </span>
        )}
      </dd>
    </div>
  );
}
