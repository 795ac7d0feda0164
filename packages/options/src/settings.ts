// The settings file. Its keys and their values are the policy options of verify.ts, so no option is declared twice.
import { isRecord, parseYaml, quote, toProblem, type Document, type Problem } from '@evidence-ingest/evidence';
import { closestMatch } from 'leven';
import { readOption, type Option, type OptionTable, type Settings } from './option.ts';
import { ACCEPT_OPTIONS, OUTPUT_OPTIONS, POLICY_OPTIONS, VERIFY_ACTION_OPTIONS } from './verify.ts';

export const CONVENTIONAL_SETTINGS_FILE = '.github/evidence-ingest.yml';

/** The maximum edit distance for a "Did you mean" suggestion. */
const NEAR_MISS = 3;
const PRIVATE_KEY = /PRIVATE KEY-----/;
const URL_WITH_LOGIN = /^\s*https?:\/\/[^/]*@/i;

const isSetting = ({ secret, risk, perJob }: Option<unknown>): boolean => !secret && risk === undefined && !perJob;

/** The keys that a settings file may have. */
export const SETTINGS: OptionTable = {
  ...Object.fromEntries(Object.entries(POLICY_OPTIONS).filter(([, option]) => isSetting(option))),
  'run-id': OUTPUT_OPTIONS['run-id'],
  ...ACCEPT_OPTIONS,
};

const optionIn = (table: OptionTable, name: string): Option<unknown> | undefined =>
  Object.hasOwn(table, name) ? table[name] : undefined;

function refuseSecret(document: Document, key: string): Problem {
  return document.problem([key], 'a settings file must not hold a secret', {
    remedy:
      'Remove the secret from the file, and revoke the secret if the file was committed. Pass each secret as an input or a flag.',
  });
}

function refuseKey(document: Document, key: string): Problem {
  // The reusable workflow spells its inputs with underscores, and the command line with leading dashes.
  const name = key.toLowerCase().replaceAll('_', '-').replace(/^-+/, '');
  const input = optionIn(VERIFY_ACTION_OPTIONS, name);
  if (input?.secret) return refuseSecret(document, key);
  if (input && !optionIn(SETTINGS, name)) {
    const message =
      input.risk === undefined
        ? 'this value differs from job to job, so it cannot be in the settings file'
        : 'this key switches a check off, so it cannot be in the settings file';
    const remedy = `Remove the key from the file. Pass --${name} to each job or command that needs it.`;
    return document.problem([key], message, { remedy });
  }
  const closest = closestMatch(name, Object.keys(SETTINGS), { maxDistance: NEAR_MISS });
  if (closest !== undefined)
    return document.problem([key], 'unknown key', { remedy: `Did you mean ${quote(closest)}?` });
  const knownKeys = Object.keys(SETTINGS).map((known) => quote(known));
  const remedy = `Remove the key, or replace it with one of these: ${knownKeys.join(', ')}.`;
  return document.problem([key], 'unknown key', { remedy });
}

/** Our YAML reader gives every scalar as the text that was typed, and an empty value as `null`. */
function textsOf(document: Document, key: string, value: unknown, { arity }: Option<unknown>): string[] {
  const items: unknown[] = Array.isArray(value) && arity === 'many' ? value : [value];
  return items.map((item) => {
    if (item === null || typeof item === 'string') return item ?? '';
    const expected = arity === 'many' ? 'text or a list of texts' : 'one value';
    const actual = Array.isArray(item) ? 'a list' : 'a mapping';
    throw document.problem([key], `expected ${expected}, got ${actual}`, { remedy: 'Correct the value of this key.' });
  });
}

/** Runs a check of a setting's value. If the check fails, its message is given the key and the line. */
export function checkSetting(document: Document, key: string, check: () => unknown): void {
  try {
    check();
  } catch (error) {
    const message = toProblem(error).message.replace(`--${key}: `, '');
    throw document.problem([key], message, { remedy: 'Correct the value of this key.', cause: error });
  }
}

export interface SettingsFile {
  readonly settings: Settings;
  /** Knows the line of each key. */
  readonly document: Document;
}

/** Checks every key, whichever command asks, so that the pull-request check refuses a file that the push would refuse. */
export function parseSettings(bytes: Uint8Array, file: string): SettingsFile {
  const document = parseYaml(bytes, file, 'input_invalid');
  const mapping = document.value ?? {};
  // The content is not quoted, because a file that was named by mistake may be a secret.
  if (!isRecord(mapping))
    throw document.problem([], 'expected a YAML mapping of settings', {
      remedy: 'Write one setting on each line, as in this example:\ntrusted-registry: ghcr.io',
    });

  const settings = new Map<string, string[]>();
  for (const [key, value] of Object.entries(mapping)) {
    const option = optionIn(SETTINGS, key);
    if (!option) throw refuseKey(document, key);
    const texts = textsOf(document, key, value, option);
    if (texts.some((text) => PRIVATE_KEY.test(text) || URL_WITH_LOGIN.test(text))) throw refuseSecret(document, key);
    checkSetting(document, key, () => readOption(option, key, texts.join('\n')));
    settings.set(key, texts);
  }
  return { settings, document };
}

/** The items of a list, or the one value of any other setting. */
export function itemsOf(settings: Settings, key: string, workspace?: string): string[] {
  const text = settings.get(key)?.join('\n').trim() ?? '';
  const option = optionIn(SETTINGS, key);
  const value: unknown = option?.arity === 'many' ? option.read(text, key, workspace) : undefined;
  return Array.isArray(value) ? value.map(String) : [text].filter(Boolean);
}
