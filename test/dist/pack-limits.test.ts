// `pack` refuses too many tests before it converts any of them.
import { describe, test } from 'vitest';
import { ctrf } from '../support/evidence.ts';
import { packed } from '../support/packing.ts';
import { PEAK_MIB } from '../support/peak-memory.ts';
import { failedWith } from '../support/run.ts';
import { scratchFile } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';

const PRINT_PEAK = scratchFile('peak.cjs', `process.on('exit', () => console.log(${PEAK_MIB}));`);
const many = (count, write) => Array.from({ length: count }, (_, index) => write(index));

const testcase = (index) => `<testcase name="t${index}"><failure>no</failure><system-out>x</system-out></testcase>`;
const junit = (count) => `<testsuite>${many(count, testcase).join('')}</testsuite>`;
const passing = (count) => ctrf('performance', Array(count).fill('passed'));
const reframe = (count) =>
  JSON.stringify({ session_info: {}, runs: [{ testcases: many(count, (index) => ({ name: `t${index}` })) }] });

describe('more than 250,000 tests in a phase are refused in under 768 MiB', () => {
  test.for([
    ['JUnit XML', () => ({ 'ctrf/performance.xml': junit(450_000) })],
    ['CTRF', () => ({ 'ctrf/performance.json': passing(250_001) })],
    ["ReFrame's JSON", () => ({ 'ctrf/performance.json': reframe(250_001) })],
    ['two files', () => ({ 'ctrf/performance-1.xml': junit(250_000), 'ctrf/performance-2.json': passing(1) })],
  ])('%s', async ([, files], { expect }) => {
    const run = await packed(sourceDir(files()), {}, { nodeArgs: ['--require', PRINT_PEAK] });
    expect([failedWith(run), run.stderr]).toEqual(['limit_exceeded', expect.stringContaining('250000 tests')]);
    expect(Number.parseFloat(run.stdout)).toBeLessThan(768);
  });
});

test('testcases in captured output and in comments are not counted', async ({ expect }) => {
  const quoted = '<testcase/>'.repeat(250_000);
  const xml = `<testsuite><!--${quoted}--><testcase name="a"><system-out><![CDATA[${quoted}]]></system-out></testcase></testsuite>`;
  expect((await packed(sourceDir({ 'ctrf/performance.xml': xml }))).status).toBe(0);
});
