import { buildReport, Problem } from '@evidence-ingest/evidence';
import { Assessment } from '@evidence-ingest/verify';
import { expect, test } from 'vitest';
import { outcomeMarkdown } from './markdown.ts';

function result(input, text, failing) {
  const assessment = new Assessment(input);
  const signer = { issuer: text, identity: text, idHash: '', class: 'community', allowlisted: true };
  Object.assign(assessment.facts, {
    signer,
    recipe: `${input}${text}`,
    failedTests: Array(150).fill({ phase: 'deployment', name: text }),
  });
  if (failing) assessment.fail(new Problem('file_unlisted', text, { remedy: `${text}\n${text}` }));
  return assessment.toResult();
}

test('failures come first', () => {
  const markdown = outcomeMarkdown({
    report: buildReport([result('a', '', false), result('b', '', true)]),
    policy: {},
    notices: [],
    allowlistChanges: [],
  });
  expect(markdown.match(/^\| <code>\w/gm)).toEqual(['| <code>b', '| <code>a']);
});

test.for([5, 20_000])('5,000 results whose every text is %i characters to escape stay under 1 MiB', (length) => {
  const text = '<\n'.repeat(length / 2);
  const notices = Array(5000).fill({ level: 'warning', message: text });
  const report = buildReport(Array(5000).fill(result('a', text, true)));
  const markdown = outcomeMarkdown({
    report,
    policy: Object.fromEntries([...'abcdefghijklmnop'].map((name) => [name, text])),
    notices,
    allowlistChanges: notices,
  });
  expect(Buffer.byteLength(markdown)).toBeLessThan(1 << 20);
  expect(markdown).toContain('0 valid, 5000 invalid');
});
