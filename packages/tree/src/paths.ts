import type { Coordinate, Meta } from '@evidence-ingest/evidence';

export const RESULTS = 'results';
export const BUNDLES = 'bundles';
export const REPORT_FILE = 'verify.json';
export const META_FILE = 'meta.json';
export const RUN_DEPTH = 5;

export const coordinatePath = ({ group, dashboard, tab }: Coordinate): string => [group, dashboard, tab].join('/');

export function runDirectory({ coordinate, signer, runId }: Meta): string {
  return [coordinatePath(coordinate), signer.idHash, runId].join('/');
}

/** The idHash in a run's directory. Nothing for any other path. */
export const signerOfRun = (name: string): string | undefined =>
  /^(?:\w[\w.-]*\/){3}([0-9a-f]{32})\/\w[\w.-]*$/.exec(name)?.[1];

export const isRunDirectory = (name: string): boolean => signerOfRun(name) !== undefined;

/** Sorts paths below `results/` into their runs. One too shallow to be in a run stands alone, with the name `''`. */
export function groupByRun<T>(items: Iterable<T>, pathOf: (item: T) => string): Map<string, Map<string, T>> {
  const runs = new Map<string, Map<string, T>>();
  for (const item of items) {
    const parts = pathOf(item).split('/');
    const directory = parts.slice(0, RUN_DEPTH).join('/');
    runs.set(directory, (runs.get(directory) ?? new Map<string, T>()).set(parts.slice(RUN_DEPTH).join('/'), item));
  }
  return runs;
}
