import fs from 'node:fs';
import { dump } from 'js-yaml';

export const SETTINGS_PATH = '.github/evidence-ingest.yml';

/** The flags that go with `settingsFiles`. No settings file may set `plain-http`. */
export const WITH_CONFIG = { config: SETTINGS_PATH, 'plain-http': true };

/** A settings file that trusts the registry and the authority of `world`, and the trusted root that the file names. */
export const settingsFiles = ({ flags }, more = {}) => ({
  [SETTINGS_PATH]: dump({ 'trusted-registry': [flags['trusted-registry']], 'trust-root': 'trust/root.json', ...more }),
  'trust/root.json': fs.readFileSync(flags['trust-root']),
});
