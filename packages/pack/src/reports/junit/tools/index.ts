// To add a tool, give it a file in this folder and a place in `TOOLS`.
import { groupBy } from '@evidence-ingest/evidence';
import type { ReadContext } from '../../report.ts';
import type { Suite, Tool } from '../suite.ts';
import { bats } from './bats.ts';
import { ctest } from './ctest.ts';
import { ginkgo } from './ginkgo.ts';
import { googleTest } from './googletest.ts';
import { gotestsum } from './gotestsum.ts';
import { nodeTest } from './node-test.ts';
import { pytest } from './pytest.ts';
import { reframe } from './reframe.ts';
import { unknownTool } from './unknown.ts';

/** The first tool that fits a suite is taken. */
const TOOLS: readonly Tool[] = [pytest, reframe, googleTest, ginkgo, gotestsum, nodeTest, bats, ctest];

/** Each suite is identified by itself, because a merged file can hold the suites of several tools. */
function identify(suite: Suite, markedAbove?: Tool): { suite: Suite; tool: Tool }[] {
  const marked = TOOLS.find(({ hasMark }) => hasMark(suite)) ?? markedAbove;
  const tool = marked ?? TOOLS.find(({ hasPattern }) => hasPattern?.(suite)) ?? unknownTool;
  return [{ suite, tool }, ...suite.inner.flatMap((inner) => identify(inner, marked))];
}

export function applyToolRules(root: Suite, context: ReadContext): void {
  for (const [{ correct }, identified] of groupBy(identify(root), ({ tool }) => tool)) {
    const suites = identified.map(({ suite }) => suite);
    correct(suites, context);
  }
}
