import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/scratch.ts';
import { Workspace } from '../config/workspace.ts';
import { settingsChanges } from './settings-changes.ts';

const TEXT = 'required-signatures: 2\n';

test.for([
  ['the job checked out the base branch', Buffer.from(TEXT)],
  ['the file at the base cannot be fetched', undefined],
])('a changed settings file is not reported as harmless if %s', async ([, baseBytes]) => {
  const workspace = new Workspace(scratch({ 'settings.yml': TEXT }));
  const settingsFile = workspace.resolve('settings.yml');
  const changed = { changes: new Map([[settingsFile, 'modified']]), atBase: async () => baseBytes };
  expect(await settingsChanges(changed, { workspace, settingsFile })).toEqual([
    { level: 'warning', file: 'settings.yml', message: expect.stringContaining('could not be compared') },
  ]);
});
