import { Problem } from '#runtime';
import { awaitedTxn, conflict, faultTxns, holdsVersion, linkOf, type Catalog, type Snapshot, type Table } from '#table';

/**
 * Waits until a subset holds all that its source has now, and that source all that its own has. False if the signal
 * aborts first. Any other dataset has nothing to wait for.
 */
export async function catchUp(catalog: Catalog, table: Table, signal: AbortSignal): Promise<boolean> {
  const origin = table.snapshot;
  const link = linkOf(origin);
  if (!link || link.state === 'ended') return true;
  const source = catalog.open(link.source);
  await source.refresh();
  const isLive = source.exists && source.snapshot.incarnation === link.incarnation;
  if (isLive && !(await catchUp(catalog, source, signal))) return false;

  const { version } = source.latest!;
  const isThere = (snapshot: Snapshot): boolean => holdsVersion(linkOf(snapshot)!, version);
  // The writer may be another process, and would be in no hurry to commit if no row matched.
  await table.commitOn(origin, (base) =>
    isThere(base) ? undefined : { operation: 'WRITE', txns: [awaitedTxn(base, version), ...faultTxns(base)] },
  );
  const reached = await table.until((snapshot) => {
    if (snapshot.incarnation !== origin.incarnation) throw conflict(`dataset ${table.name} was dropped`);
    const { fault } = linkOf(snapshot)!;
    if (fault) throw new Problem(500, 'subset-stalled', `${table.name} cannot follow ${link.source}: ${fault}`);
    return isThere(snapshot);
  }, signal);
  return reached !== undefined;
}
