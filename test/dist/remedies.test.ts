// A remedy names an option as its reader types it, and only one that the reader has.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import * as options from '@evidence-ingest/options';
import { wordedFor } from '@evidence-ingest/render';
import { load } from 'js-yaml';
import ts from 'typescript';
import { describe, test } from 'vitest';
import { COMMANDS } from '../../packages/cli/src/commands/index.ts';
import { newKey } from '../support/authority.ts';
import { action, cli, entry, reported, ROOT, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { outputDir, runFiles } from '../support/trees.ts';
import { checkout, createWorld } from '../support/world.ts';

const library = await import(pathToFileURL(entry('lib')).href);
const { flags, publish, signedFiles } = await createWorld();
const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const workflow = load(read('.github/workflows/evidence-ingest.yml'));

describe.concurrent('an option in a remedy', async () => {
  const { reference } = await publish();
  const untrusted = { ...flags, 'trust-root': undefined };
  const remedyOf = ({ results }) => results[0].details[0].remedy;

  test('is a flag on the command line', async ({ expect }) => {
    expect(remedyOf(await verify(reference, untrusted))).toMatch(/set --refresh-trust-root\. .* give --trust-root\.$/);
    const keyed = await publish({ signer: newKey() });
    expect((await cli(['verify', keyed.reference], flags)).stdout).toContain('public key with --key.');
  });

  test('is an input in an action', async ({ expect }) => {
    const run = await action('verify', { ...untrusted, 'bundle-ref': reference });
    expect([remedyOf(run), run.summary]).toEqual([
      expect.stringContaining('give `trust-root`.'),
      expect.stringContaining('give <code>trust-root</code>.'),
    ]);
  });

  test("is the caller's input in the reusable workflow, and is left out if that has none", async ({ expect }) => {
    const called = (inputs) => action('verify', { 'bundle-ref': reference, ...inputs }, { env: workflow.env });
    expect(remedyOf(await called(untrusted))).toContain('give `trust_root`.');
    expect(remedyOf(await called({ ...flags, 'plain-http': false }))).toBe("Check the registry's address.");
  });

  test('is in camel case in the library', async ({ expect }) => {
    expect(remedyOf(await library.verify(reference, { plainHttp: true }))).toContain('give `trustRoot`.');
    const { warnings } = await library.pack({
      directory: path.join(ROOT, 'examples/run'),
      output: `${scratch()}/a.tar.gz`,
    });
    expect(warnings.join()).toMatch(/unsigned/);
    expect(warnings.join()).not.toMatch(/--|login|signingKey/);
  });

  test("is not confused with another program's flag", async ({ expect }) => {
    const directory = scratch({ ...(await signedFiles()), '.DS_Store': '' });
    const { results } = await library.verify(directory, { trustRoot: flags['trust-root'] });
    const { remedy } = results[0].details.find(({ code }) => code === 'file_unlisted');
    expect(remedy).toContain('tar --exclude .DS_Store');
  });

  test('is spelled by publish too', async ({ expect }) => {
    const given = { destination: scratch(runFiles('run-1')) };
    const out = outputDir(runFiles('run-1', { bundle: 'b' }));
    expect((await cli(['publish', out], given)).stdout).toContain('set --on-conflict to skip');
    expect((await action('publish', { ...given, path: out })).summary).toContain(
      'set <code>on-conflict</code> to skip',
    );
  });

  test('is a login on the command line where an action would federate', async ({ expect }) => {
    const [out, given] = [
      outputDir(runFiles('run-1')),
      { destination: 'gs://b/results', 'api-endpoint': 'https://127.0.0.1:1' },
    ];
    expect((await cli(['publish', out], given)).log).toContain('\n  gcloud auth application-default login');
    expect((await action('publish', { ...given, path: out })).log).toContain('Set `workload-identity-provider`');
  });

  test('is left out by a command that does not have it', async ({ expect }) => {
    const { stderr } = await cli(['trust', 'update'], { 'tuf-mirror': 'http://127.0.0.1:1' });
    expect(stderr).toMatch(/^trust_root_unavailable: .*\n {2}Run again later\.\n$/);
  });
});

describe.concurrent('an unsigned pointer', async () => {
  const unsigned = await publish({ signer: null });
  const remediesAt = async (file) =>
    (await reported(['check'], flags, { cwd: checkout([], { [file]: unsigned.pointer() }) })).result.details.map(
      ({ code, remedy }) => `${code}: ${remedy}`,
    );

  test('that waits at the top of the evidence root is to be signed, which moves it', async ({ expect }) => {
    expect(await remediesAt('recipes/evidence/a.yaml')).toEqual([
      expect.stringMatching(
        /^pointer_unsigned: Sign it first.*\naicr evidence sign recipes\/evidence\/a.yaml --relocate$/,
      ),
      expect.stringMatching(/^pointer_misplaced: Sign it first/),
    ]);
  });

  test('gets no command that would misplace it, or that holds a name unfit for a shell', async ({ expect }) => {
    expect(await remediesAt(unsigned.path)).toEqual([expect.stringMatching(/\naicr evidence sign \S+$/)]);
    expect((await remediesAt('recipes/evidence/$(a).yaml'))[0]).toMatch(/^pointer_unsigned: Sign the bundle first.*$/);
  });
});

test('the reusable workflow lists exactly its inputs for the remedies', ({ expect }) => {
  const { inputs, secrets } = workflow.on.workflow_call;
  expect(workflow.env.EVIDENCE_INGEST_WORKFLOW_INPUTS.split(' ')).toEqual(Object.keys({ ...inputs, ...secrets }));
  expect(workflow.jobs.verify.steps[1].with['allow-delegated-signer']).toBe('${{ inputs.allow_delegated_signer }}');
});

/** Each string of the source that has more than one word. In a template, `X` stands for each value that is put in. */
function messagesInSource() {
  const messages = [];
  function search(node) {
    // A code's meaning, and a command's summary and example, are for the manual and the help alone.
    if (ts.isPropertyAssignment(node) && ['meaning', 'summary', 'example'].includes(node.name.text)) return;
    if (ts.isStringLiteralLike(node)) messages.push(node.text);
    if (ts.isTemplateExpression(node))
      messages.push([node.head, ...node.templateSpans.map((span) => span.literal)].map(({ text }) => text).join('X'));
    ts.forEachChild(node, search);
  }
  const files = fs.globSync('{packages/*,action-*}/src/**/*.ts', { cwd: ROOT });
  for (const file of files.filter((name) => !/\.test\.|^packages\/options/.test(name)))
    search(ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest));
  return messages.filter((text) => text.trim().includes(' '));
}

const ACTION_TABLES = [options.VERIFY_ACTION_OPTIONS, options.PUBLISH_ACTION_OPTIONS, options.PACK_FLAGS];

test('no message in the source names an option without its dashes', ({ expect }) => {
  const names = ACTION_TABLES.flatMap(Object.keys).filter((name) => name.includes('-'));
  const bare = new RegExp(`(?<![\\w<\`-])(?<!cosign )(${names.join('|')})(?![\\w-])`);
  expect(messagesInSource().filter((text) => bare.test(text))).toEqual([]);
});

test("only our own options are respelled, because every message has another program's flags in backticks", ({
  expect,
}) => {
  const own = new Set(['help', ...[...ACTION_TABLES, ...COMMANDS.map(({ flags }) => flags)].flatMap(Object.keys)]);
  const respelled = new Set();
  const recorder = { canSet: () => true, spell: (option) => void respelled.add(option) };
  // A whole command is printed for pasting, as it is.
  const isNeverRespelled = (text) => /^(git|gcloud) /.test(text);
  for (const text of messagesInSource()) if (!isNeverRespelled(text)) wordedFor(recorder, text);
  expect([...respelled]).toContain('trusted-registry');
  expect([...respelled].filter((option) => !own.has(option))).toEqual([]);
});
