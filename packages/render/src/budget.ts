import { shorten } from '@evidence-ingest/evidence';

/** GitHub drops a summary over 1 MiB whole. The sections' budgets add up to less. */
export const KiB = 1024;

/** As many items as fit in `bytes`, then a line that counts the rest. */
export function fitting<T>(items: readonly T[], bytes: number, render: (item: T) => string, where: string): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const line = render(item);
    bytes -= Buffer.byteLength(line) + 1;
    if (bytes < 0) break;
    lines.push(line);
  }
  return lines.length === items.length
    ? lines
    : [...lines, '', `… and ${items.length - lines.length} more: see ${where}.`];
}

/** One outside value must not take a whole budget. */
export function clip(text: string, length = 600): string {
  return shorten(text, length);
}
