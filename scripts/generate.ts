// Writes what is derived from the code: each action.yml, and the reference pages. `--check` only compares.
import fs from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { actionYaml, ACTIONS } from './generate/actions.ts';
import { actionsPage, cliPage, codesPage, limitsTable } from './generate/pages.ts';
import { settingsSchema } from './generate/settings-schema.ts';

const stale: string[] = [];

async function emit(file: string, text: string): Promise<void> {
  const formatted = await format(text, { ...(await resolveConfig(file)), filepath: file });
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === formatted) return;
  if (process.argv.includes('--check')) stale.push(file);
  else fs.writeFileSync(file, formatted);
}

for (const action of ACTIONS) await emit(`${action.directory}/action.yml`, actionYaml(action));
await emit('docs/actions.md', actionsPage(ACTIONS.map(({ directory }) => directory)));
await emit('docs/cli.md', cliPage());
await emit('docs/issue-codes.md', `${codesPage()}\n${limitsTable()}`);
await emit('packages/evidence/schemas/settings.v1.json', settingsSchema());
if (stale.length > 0) throw new Error(`out of date: ${stale.join(', ')}. Run npm run generate.`);
