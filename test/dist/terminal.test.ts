import { expect, test } from 'vitest';
import { cli, ingest } from '../support/run.ts';
import { readFiles, scratch, scratchFile } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const AS_TERMINAL = ['--require', scratchFile('tty.cjs', 'process.stdout.isTTY = process.stderr.isTTY = true;')];

test('the bare command prints usage', async () => {
  expect(await cli([])).toMatchObject({ status: 2, stderr: expect.stringMatching(/^Usage: .*\n[^]*trust update/) });
});

test.for(['verify', 'ingest', 'check', 'publish', 'stored', 'pack', 'export', 'import', 'audit', 'trust update'])(
  'help for %s fits 80 columns and has an example',
  async (command) => {
    const { stdout } = await cli([...command.split(' '), '--help']);
    // A single word, such as a resource name, cannot be wrapped.
    expect(stdout.split('\n').filter((line) => line.length > 80 && /\S /.test(line))).toEqual([]);
    expect(stdout).toMatch(new RegExp(`Example:\\n  evidence-ingest ${command} \\S`));
  },
);

test('on a terminal, a batch redraws one line and ends with its failures and the totals', async () => {
  const { flags, publish } = await createWorld();
  const [bad, ...good] = [await publish({ signer: null }), await publish(), await publish()];
  const options = { cwd: checkout([bad, ...good]), nodeArgs: AS_TERMINAL, env: { NO_COLOR: '1' } };
  const { stdout, stderr } = await cli(['ingest'], { ...flags, 'output-dir': scratch() }, options);
  expect(stderr.split('\r\x1b[K')).toEqual(['', 'Checked 1 of 3', 'Checked 2 of 3', '']);
  expect(stdout).toMatch(/invalid .*\n {2}pointer_unsigned.*\n.*\n.*\n\n2 valid, 1 invalid, 0 incomplete\n$/);
  expect(stdout).not.toContain(good[0].path);
});

test('a batch whose reader has stopped listening still writes its runs', async () => {
  const { flags, publish } = await createWorld();
  const [cwd, out] = [checkout([await publish(), await publish()]), scratch()];
  const onSpawn = (child) => [child.stdout, child.stderr].forEach((stream) => stream.destroy());
  const { status } = await cli(['ingest'], { ...flags, 'output-dir': out }, { cwd, onSpawn });
  expect([status, Object.keys(readFiles(out)).length]).toEqual([0, 5]);
});

test('progress gives no verdict, since a conflict may still refuse an input', async () => {
  const { flags, publish } = await createWorld();
  const attestedAt = '2026-04-01T10:00:00Z';
  const cwd = checkout([await publish({ attestedAt }), await publish({ attestedAt, files: { 'other.txt': '' } })]);
  const { issues, stderr } = await ingest([], flags, { cwd });
  expect([issues, stderr.match(/^\[\d\/2\] \w+/gm)]).toEqual([['run_id_conflict'], ['[1/2] checked', '[2/2] checked']]);
});
