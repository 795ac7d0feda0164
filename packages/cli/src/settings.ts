import { readSettings, type Rules } from '@evidence-ingest/ingest';
import { CONFIG_OPTIONS, type OptionTable, type Settings } from '@evidence-ingest/options';
import type { Arguments } from './command.ts';

/** The values of the settings file that `--config` names. A command passes them to `all`. */
export function settingsOf({ only }: Pick<Arguments<OptionTable>, 'only'>, rules: Rules): Promise<Settings> {
  return readSettings(only(CONFIG_OPTIONS).config, process.cwd(), rules);
}
