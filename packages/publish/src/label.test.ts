import { expect, test } from 'vitest';
import { sha256 } from '../../../test/support/scratch.ts';
import { labelOf, referenceIn } from './label.ts';

const REFERENCE = `localhost:5000/evidence@sha256:${'a'.repeat(64)}`;
const [meta, report] = [
  { name: 'a/meta.json', size: 700 },
  { name: 'a/ctrf/deployment.json', size: 90 },
];

// Buckets hold these. With another form, every labelled run would be left out of the list.
test('a label keeps its form', () => {
  const label = `${sha256(`${REFERENCE}\na/ctrf/deployment.json 90\na/meta.json 700\n`)}:${REFERENCE}`;
  expect([labelOf(REFERENCE, [meta, report]), referenceIn(label, [report, meta])]).toEqual([label, REFERENCE]);
});

test('a label does not fit a report of another size, or another reference', () => {
  const label = labelOf(REFERENCE, [meta, report]);
  expect(referenceIn(label, [meta, { ...report, size: 89 }])).toBeUndefined();
  expect(referenceIn(label.replace('evidence', 'other'), [meta, report])).toBeUndefined();
});
