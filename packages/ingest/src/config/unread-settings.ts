// The settings file is read only when it is named. If the user may have forgotten `--config`, the remedy suggests it.
import fs from 'node:fs';
import { messageParts } from '@evidence-ingest/evidence';
import { CONVENTIONAL_SETTINGS_FILE, SETTINGS } from '@evidence-ingest/options';
import type { Checkout } from './checkout.ts';

const ADVICE = `The settings file ${CONVENTIONAL_SETTINGS_FILE} was not read: to use it, pass its path as --config.`;

/** Only our own words count, and not the outside text that a message quotes. */
function namesSetting(text: string): boolean {
  const ownWords = messageParts(text).filter(({ quoted }) => !quoted);
  const flags = ownWords.flatMap((part) => part.text.match(/(?<=--)[a-z][a-z\d-]*/g) ?? []);
  return flags.some((flag) => Object.hasOwn(SETTINGS, flag));
}

/** Returns the advice to pass `--config`, if any of the texts names an option that the unread file could have set. */
export type SettingsAdviser = (...texts: string[]) => string | undefined;

export function settingsAdviser({ workspace, settingsFile }: Checkout): SettingsAdviser {
  // `existsSync` never throws, so a path that cannot be examined does not fail a command that did not name it.
  const isUnread = settingsFile === undefined && fs.existsSync(workspace.resolve(CONVENTIONAL_SETTINGS_FILE));
  return (...texts) => (isUnread && texts.some(namesSetting) ? ADVICE : undefined);
}

/** The advice comes first, because a remedy may end in text to paste. */
export function remedyWithAdvice(
  { message, remedy }: { message: string; remedy: string },
  advise: SettingsAdviser,
): string {
  const advice = advise(message, remedy);
  return advice === undefined ? remedy : `${advice} Otherwise: ${remedy}`;
}
