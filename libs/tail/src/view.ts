import { createHash } from 'node:crypto';
import type { Field } from '#columns';
import { fieldsHolding, revisionOf } from '#dataset';
import { columnsOf, type Filter } from '#filter';
import { filterOf, parseColumns, type Filters, type OutputField } from '#scan';
import type { Snapshot, Table } from '#table';

export interface ViewParameters extends Filters {
  columns?: string;
}

/** A view's parameters, read against a definition. */
export interface BoundView {
  filter: Filter;
  fields: OutputField[];
  /** The stored columns that those two refer to. */
  read: Field[];
}

/** The rows and columns that a subscriber asks for. They are read anew for each commit, as columns and `now` move on. */
export class View {
  /** The same for subscribers who can be sent the same bytes. */
  readonly key: string;

  constructor(
    private readonly table: Table,
    private readonly parameters: ViewParameters,
  ) {
    const given = Object.entries(parameters).filter(([, value]) => value);
    this.key = createHash('sha256').update(JSON.stringify(given.sort())).digest('base64');
  }

  /** For the rows of this version. They get the columns that were added since, unless one was also changed. */
  at(snapshot: Snapshot): BoundView {
    const latest = this.table.latest!;
    const fits =
      latest.incarnation === snapshot.incarnation && revisionOf(latest.schema) === revisionOf(snapshot.schema);
    const state = fits ? latest : snapshot;
    const fields = parseColumns(this.parameters.columns, state.schema);
    const filter = filterOf(state, this.parameters);
    return { filter, fields, read: fieldsHolding(state.schema, [...fields, ...columnsOf(filter)]) };
  }
}
