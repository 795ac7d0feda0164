import { listAt, wellFormed } from '@evidence-ingest/evidence';
import type { Test } from './report.ts';

function occurrences(tests: readonly Test[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of tests.map((test) => wellFormed(test.name))) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}

function withSuite(test: Test): Test {
  const suite = listAt(test, 'suite').filter((part) => typeof part === 'string' && part !== '');
  return { ...test, name: [...suite, test.name].join(' > ') };
}

/**
 * The dashboard keeps only the last test of a name, so a repeated name could hide a failure. Each test with such a name
 * gets its suite in front, whatever the order of the tests. What still repeats is numbered.
 */
export function withDistinctNames(tests: readonly Test[]): Test[] {
  const given = occurrences(tests);
  const qualified = tests.map((test) => (given.get(wellFormed(test.name)) === 1 ? test : withSuite(test)));
  const taken = occurrences(qualified);
  const lastNumber = new Map<string, number>();
  return qualified.map((test) => {
    const name = wellFormed(test.name);
    let number = (lastNumber.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name} #${number}`)) number++;
    lastNumber.set(name, number);
    return number === 1 ? test : { ...test, name: `${test.name} #${number}` };
  });
}
