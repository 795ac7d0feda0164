// A pull request brings its own settings file, so whoever reviews the pull request must see each change to that file.
import { attempt, LIMITS, Problem, quote, type Notice } from '@evidence-ingest/evidence';
import { itemsOf, parseSettings, type Settings } from '@evidence-ingest/options';
import type { Checkout } from '../config/checkout.ts';
import type { CheckoutChanges } from './changes.ts';

/** Each item of a list gets a line of its own, so that an added item cannot hide at the end of a shortened list. */
function differences(key: string, before: Settings, after: Settings): string[] {
  const oldItems = new Set(itemsOf(before, key));
  const newItems = new Set(itemsOf(after, key));
  const added = [...newItems].filter((item) => !oldItems.has(item));
  const removed = [...oldItems].filter((item) => !newItems.has(item));
  const lines = [
    ...added.map((item) => `${quote(key)} now has the value ${quote(item)}`),
    ...removed.map((item) => `${quote(key)} no longer has the value ${quote(item)}`),
  ];
  // Even an empty key replaces a default of the reusable workflow.
  if (lines.length > 0 || before.has(key) === after.has(key)) return lines;
  return [`the empty key ${quote(key)} is ${after.has(key) ? 'added' : 'removed'}`];
}

export async function settingsChanges(
  changed: CheckoutChanges | undefined,
  { workspace, settingsFile }: Checkout,
): Promise<Notice[]> {
  if (settingsFile === undefined || (changed && !changed.changes.has(settingsFile))) return [];
  const file = workspace.nameOf(settingsFile);
  const warn = (message: string, line?: number): Notice => ({ level: 'warning', message, file, line });
  const notCompared = [warn(`The settings file ${quote(file)} could not be compared with the base: review its diff.`)];
  if (!changed) return notCompared;

  const bytes = await workspace.read(settingsFile, LIMITS.settings, 'input_invalid');
  const isAdded = changed.changes.get(settingsFile) === 'added';
  const baseBytes = isAdded ? Buffer.of() : await changed.atBase(settingsFile);
  // If the job checked out the base branch, the file looks unchanged even though the pull request changes it.
  if (!baseBytes || (!isAdded && baseBytes.equals(bytes))) return notCompared;
  const before = attempt(() => parseSettings(baseBytes, file).settings);
  if (before instanceof Problem) return notCompared;

  const { settings: after, document } = parseSettings(bytes, file);
  const keys = new Set([...after.keys(), ...before.keys()]);
  const notices = [...keys].flatMap((key) =>
    differences(key, before, after).map((text) => warn(`In ${quote(file)}, ${text}`, document.place([key]).line)),
  );
  if (notices.length > 0) return notices;
  return [
    { level: 'notice', message: `The settings file ${quote(file)} has changed, but none of its values has.`, file },
  ];
}
