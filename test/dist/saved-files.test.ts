// Files as editors and shells save them give the clean file's result, and ambiguous ones say where and why.
import { describe, expect, test } from 'vitest';
import { newKey } from '../support/authority.ts';
import { changedLine, overlay } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { action, ingest, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const [bundle, key] = [await publish(), newKey()];
const keyed = scratch(await signedFiles({ signer: key }));
const clean = await ingest([], flags, { cwd: checkout([bundle]) });

const utf16 = (text) => Buffer.from(text, 'utf16le');
const FORMS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16 and CRLF, as PowerShell writes': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  'comments and document markers': (text) => `# café\n---\n${text}\n# end\n---\n`,
  'no final newline': (text) => text.trimEnd(),
  'trailing spaces and blank lines': (text) => `\n${text.replaceAll('\n', '  \n')}\n\n`,
};

describe.concurrent('saved with', () => {
  test.for(Object.keys(FORMS))('%s', async (form, { expect }) => {
    const save = FORMS[form];
    const files = {
      [bundle.path]: save(bundle.pointer()),
      [ALLOWLIST_PATH]: save(ALLOWLIST),
      'clé root.json': save(JSON.stringify(authority.root, null, '\t')),
      'clé.pub': save(key.publicPem),
      'overlay.yaml': save(overlay()),
      'digests.txt': save(changedLine(bundle)),
    };
    const [cwd, own] = [scratch(files), { ...flags, 'trust-root': 'clé root.json' }];
    const run = await ingest([], { ...own, catalog: 'overlay.yaml', 'recipe-digests': 'digests.txt' }, { cwd });
    expect([run.tree, run.issues]).toEqual([clean.tree, ['recipe_stale']]);
    expect((await verify(keyed, { ...own, key: 'clé.pub' }, { cwd })).issues).toEqual([]);
  });
});

test('quoted values, null lists and unknown pointer fields change nothing', async () => {
  const quoted = `${bundle.pointer().replace(/: (.+)$/gm, ': "$1"')}profile: ~\nnote: !!float 1.30\n`;
  const cwd = checkout([], {
    [bundle.path]: quoted,
    [ALLOWLIST_PATH]: ALLOWLIST.replace('1.0.0', '1.0').replace(
      /firstParty:[^]*community:/,
      'firstParty:\npartner: null\ncommunity:',
    ),
  });
  expect(Object.keys(clean.tree)).toHaveLength(2);
  expect((await ingest([], flags, { cwd })).tree).toEqual(clean.tree);
});

test('a trusted root may have the comments that JSON editors allow, but no key twice', async () => {
  const withRoot = (edit) =>
    verify(
      bundle.pointerFile(),
      { ...flags, 'trust-root': 'root.json' },
      { cwd: scratch({ 'root.json': edit(JSON.stringify(authority.root, null, 2)) }) },
    );
  expect((await withRoot((text) => `// staging\n${text.replace('\n', '\n  // logs\n')}`)).issues).toEqual([]);
  expect((await withRoot((text) => text.replace('\n', '\n  "tlogs": [],\n'))).result.details).toMatchObject([
    { code: 'trust_root_invalid', file: 'root.json', line: 4 },
  ]);
});

test('inputs may have stray spaces, slashes and blank lines, and paths may have spaces and accents', async () => {
  const workspace = scratch({
    [`év idence/${bundle.path.split('/').slice(2).join('/')}`]: bundle.pointer(),
    'év idence/allowlist.yaml': ALLOWLIST,
  });
  const inputs = {
    ...flags,
    'trusted-registry': `\n ghcr.io/x/ ,\r\n\r\n oci://${registry.host}/ACME/ \n`,
    'evidence-root': ' ./év idence/ ',
    'output-dir': 'ou t/',
    'upload-artifact': ' False ',
  };
  const run = await action('verify', inputs, { workspace });
  expect([run.tree, run.result.input.split('/')[0]]).toEqual([clean.tree, 'év idence']);
});

test.for([
  ['a duplicate key', `${bundle.pointer()}recipe: another\n`, 13, /duplicated/],
  ['two documents', `${bundle.pointer()}---\nrecipe: another\n`, 14, /one YAML document/],
  ['a tab for indentation', bundle.pointer().replace('    signer:', '\tsigner:'), 7, /tab/],
  ['another encoding', Buffer.from(`${bundle.pointer()}# café\n`, 'latin1'), 13, /UTF-8/],
  [
    'another major version',
    bundle.pointer().replace('schemaVersion: 1.0.0', 'schemaVersion: 2.1'),
    12,
    /expected 1\.x, got "2\.1"/,
  ],
  ['nothing in it', '# empty\n', 1, /must be object/],
])('a pointer with %s is refused with its file, line and cause', async ([, text, line, cause]) => {
  const { result } = await verify('p.yaml', flags, { cwd: scratch({ 'p.yaml': text }) });
  expect(result.details).toMatchObject([
    { code: 'pointer_invalid', file: 'p.yaml', line, message: expect.stringMatching(cause) },
  ]);
  expect(result.details[0].message).toContain(`"p.yaml:${line}"`);
});

test('signed bytes are never normalized', async () => {
  const converted = await publish({
    tamper: (files) => ({ ...files, 'recipe.yaml': files['recipe.yaml'].replaceAll('\n', '\r\n') }),
  });
  expect((await verify(converted.pointerFile(), flags)).issues).toEqual(['file_digest_mismatch', 'recipe_mismatch']);
});
